from itertools import count

import numpy as np
import pytest

import stochsupply
from stochsupply.clock import OutOfTime
from stochsupply.methods.recourse import Recourse, integer, integer_costs
from stochsupply.program import Status, extensive
from stochsupply.solvers import MipSolution, get_solver
from tests.programs import newsvendor


@pytest.mark.parametrize("method", ["extensive", "integer_master"])
def test_an_extensive_form_that_would_take_too_long_is_not_built(method, monkeypatch):
    # By this clock, one scenario of the 40 takes ten seconds.
    ticks = count(step=10)
    monkeypatch.setattr("stochsupply.clock.now", lambda: next(ticks))
    monkeypatch.setattr(extensive, "_PILOT_ENTRIES", 1)
    program = newsvendor(range(40), integer=True)
    short = stochsupply.solve(program, method, time_limit=300)
    assert short.status is Status.NO_SOLUTION
    assert "too short for an extensive form" in short.message
    for limit in (30_000, None):
        assert stochsupply.solve(program, method, time_limit=limit).status is Status.OPTIMAL


@pytest.mark.parametrize("failures", [1, 99])
def test_a_scenario_that_overruns_its_ration_gets_one_more_turn(failures, monkeypatch):
    model = stochsupply.Builder()
    bought = model.second.variables("bought", integer=True)
    model.second.require("demand", bought + model.first.binaries("gift") >= model.random())
    model.minimise(bought)
    recourse = Recourse(model.build(stochsupply.Scenarios.table([1.5, 2.5])), get_solver("highs"))
    decision, calls, solved = np.zeros(1), count(), integer.solve_integer

    def slow(*arguments):
        return MipSolution(Status.NO_SOLUTION) if next(calls) < failures else solved(*arguments)

    monkeypatch.setattr(integer, "solve_integer", slow)
    arguments = recourse, decision, recourse.solve(decision, check=True), 0.0
    if failures > 1:
        with pytest.raises(OutOfTime):
            integer_costs(*arguments, share_time=True)
        return
    found = integer_costs(*arguments, share_time=True)
    assert found.exact and not found.cut_short
    assert found.costs == pytest.approx([2, 3])
