from contextlib import suppress

import psutil
import pytest

from stochsupply.errors import SolverError
from stochsupply.program import Status
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import MipSettings, highs, highs_process
from tests.programs import newsvendor
from tests.solvers.models import market_split


@pytest.fixture(autouse=True)
def every_model_is_large(monkeypatch):
    monkeypatch.setattr(highs_process, "_LARGE", 0)


def children():
    found = []
    for child in psutil.Process().children():
        # One that has ended has no command line.
        with suppress(psutil.NoSuchProcess):
            if "serve()" in str(child.cmdline()):
                found.append(child)
    return found


def test_the_child_gives_the_same_solution():
    model = extensive_form(newsvendor(integer=True))
    found = highs_process.solve_mip(model, MipSettings(60))
    assert found.status is Status.OPTIMAL
    assert found.values == pytest.approx(highs.solve_mip(model, MipSettings()).values)
    assert not children()


def test_a_child_that_ignores_its_limit_is_stopped_and_its_solution_kept(monkeypatch):
    timers, real_timer = [], highs_process.threading.Timer

    def timer(seconds, stop):
        timers.append(stop)
        return real_timer(seconds, stop)

    def stop_at_the_first_solution(bound, objective):
        if objective < float("inf"):
            timers[0]()

    monkeypatch.setattr(highs_process.threading, "Timer", timer)
    model = market_split()
    found = highs_process.solve_mip(model, MipSettings(600, report=stop_at_the_first_solution))
    assert found.status is Status.FEASIBLE
    assert model.admits(found.values)
    assert found.bound <= found.objective == pytest.approx(model.value(found.values))
    assert not children()


def test_a_crash_is_an_error_not_a_result():
    def crash(bound, objective):
        for child in children():
            with suppress(psutil.NoSuchProcess):
                child.kill()

    with pytest.raises(SolverError, match="crashed"):
        highs_process.solve_mip(market_split(), MipSettings(600, report=crash))
