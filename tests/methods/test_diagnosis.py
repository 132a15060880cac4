import re

import numpy as np
import pytest

from stochsupply import Builder, Result, Scenarios, Status, read, solve
from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods import diagnosis
from stochsupply.methods.diagnosis.deletion import DeletionFilter
from tests.programs import must_cover, random_program, reference
from tests.shared import INPUTS


@pytest.mark.parametrize("method", ["auto", "benders", "sph", "saa"])
@pytest.mark.parametrize("unit", [1, 1e9])
def test_one_scenario_with_its_rows_and_bound(method, unit):
    message = solve(must_cover(unit * np.array([10, 30, 20]), most=25 * unit), method).message
    assert message.endswith(
        "No decision is feasible in scenario 2. These requirements cannot all be met: "
        f"row 'limit' <= 0, row 'demand' >= {30 * unit:.10g} and 'capacity' <= {25 * unit:.10g}."
    )


def test_two_scenarios_among_many_conflict():
    model = Builder("tank")
    level, low = model.first.variables("level"), model.random()
    spare = model.second.variables("spare", upper=10)
    model.second.require("window", level - spare == low)
    model.minimise(level)
    lows = np.linspace(50, 52, 300)
    lows[[40, 222]] = 57, 45
    message = solve(model.build(Scenarios.table(lows))).message
    assert "in scenarios 41 and 223 together" in message
    assert message.endswith(
        "row 'window' in scenario 41 = 57, row 'window' in scenario 223 = 45, "
        "'spare' in scenario 41 >= 0 and 'spare' in scenario 223 <= 10."
    )


def test_an_outlier_late_in_a_long_list_is_found():
    demands = np.linspace(10, 11, 20_000)
    demands[19_000] = 30
    result = diagnosis.explained(must_cover(demands, most=25), Result(Status.INFEASIBLE), None)
    assert result.message.startswith("No decision is feasible in scenario 19001.")


def test_a_first_stage_that_is_infeasible_by_itself():
    model = Builder("budget")
    x = model.first.variables("x", ["a", "b", "c"], lower=np.array([3, 4, 0]))
    model.first.require("budget", x[0] + x[1] <= 6)
    model.second.require("cover", model.second.variables("y") + x[2] >= model.random())
    model.minimise(x.sum())
    assert solve(model.build(Scenarios.table([1, 2]))).message == (
        "The first stage is infeasible by itself. These requirements cannot all be met: "
        "row 'budget' <= 6, 'x[a]' >= 3 and 'x[b]' >= 4."
    )


def test_infeasibility_from_integrality_alone():
    model = Builder("pairs")
    own, other = (model.first.variables(name, upper=9, integer=True) for name in ("own", "other"))
    hired = model.second.variables("hired", upper=9, integer=True)
    model.second.require("seats", 2 * own + 2 * hired == model.random())
    model.second.require("rest", other >= own)
    model.minimise(own + other + hired)
    assert solve(model.build(Scenarios.table([4, 6, 7]))).message == (
        "No decision is feasible in scenario 3. These requirements cannot all be met: row 'seats' "
        "= 7, 'own' is a whole number and 'hired' is a whole number. "
        "Fractional values would meet them."
    )


def test_the_named_scenarios_of_random_programs_are_a_minimal_conflict():
    checked = 0
    for seed in range(60):
        program = random_program(seed, "mixed", integer_recourse=seed % 2)
        if reference(program)[0] != "infeasible":
            continue
        message = solve(program, "extensive").message
        named = re.search(r"No decision is feasible in scenarios? ([\d, and]+)", message)[1]
        chosen = np.array(re.findall(r"\d+", named), dtype=int) - 1
        parts = [chosen, *(np.delete(chosen, at) for at in range(len(chosen)) if len(chosen) > 1)]
        verdicts = [reference(program.with_scenarios(program.scenarios.subset(p))) for p in parts]
        assert [status == "infeasible" for status, _ in verdicts] == [p is chosen for p in parts]
        checked += 1
    assert checked >= 3


@pytest.mark.parametrize(
    ("prices", "demand", "ray"),
    [
        ([2, 2], None, "as 'order' rises and 'sold' rises in every scenario."),
        ([3, 0], None, "as 'order' rises and 'sold' rises in scenario 1."),
        ([1, 1, 9], 5, "as 'sold' rises in scenario 3 and 'spot' rises in scenario 3."),
    ],
)
def test_the_ray_is_named(prices, demand, ray):
    model = Builder("trader")
    order, idle = model.first.variables("order", upper=demand or np.inf), model.first.variables("i")
    sold, spot = model.second.variables("sold"), model.second.variables("spot")
    model.second.require("stock", sold <= order + spot)
    price = model.random()
    model.maximise((price - 0.1) * sold - order - 5 * spot - idle)
    result = solve(model.build(Scenarios.table(prices)))
    assert result.status == "unbounded"
    assert ray in result.message


@pytest.mark.parametrize(
    ("file", "cause"), [("lp_unknown", "cannot all be met"), ("scip_unbounded", "without limit")]
)
def test_badly_scaled_programs_are_explained(file, cause):
    assert cause in solve(read(INPUTS / "numerics" / f"{file}.cor")).message


def test_inner_solves_and_those_who_decline_are_not_explained(monkeypatch):
    calls = []
    monkeypatch.setattr(diagnosis, "why_infeasible", lambda *_: calls.append(1) or "")
    for method in ("saa", "sph"):
        solve(must_cover([10, 30], most=25), method)
    solve(must_cover([10, 30], most=25), explain=False)
    assert len(calls) == 2


def test_the_search_gives_up_at_its_deadline(monkeypatch):
    monkeypatch.setattr(diagnosis, "_MOST_SECONDS", 0.0)
    result = solve(must_cover([10, 30], most=25))
    assert (result.status, result.message) == ("infeasible", "The cause was not found within 0 s.")


def test_the_filter_keeps_what_it_cannot_decide():
    def holds(items, _deadline):
        if 5 not in items:
            raise OutOfTime
        return {17, 80} <= set(items)

    search = DeletionFilter(Deadline())
    assert search.shrunk(np.arange(100), holds).tolist() == [5, 17, 80]
    assert not search.minimal
