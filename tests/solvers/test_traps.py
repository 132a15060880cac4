"""Habits of HiGHS and SCIP that the back ends work around.

Where a test calls a solver directly, its failure means that a new version has lost the habit.
"""

import subprocess
import sys
import threading
from pathlib import Path

import highspy
import numpy as np
import psutil
import pyscipopt
import pytest

from stochsupply.errors import SolverError
from stochsupply.program import Status
from stochsupply.solvers import MipSettings, get_solver
from tests.solvers.models import INF, dense_lp, market_split, model


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def test_highs_returns_errors_and_the_back_end_raises_them():
    assert quiet_highs().changeColCost(5, 1.0) == highspy.HighsStatus.kError
    lp = get_solver("highs").load_lp(dense_lp(3))
    with pytest.raises(SolverError, match="could not set costs"):
        lp.set_cost(np.array([5]), np.ones(1))
    with pytest.raises(SolverError, match="could not load"):
        get_solver("highs").load_lp(model([1], [(1, [1e25], INF)]))


def test_highs_counts_time_over_all_solves_but_a_budget_is_for_one():
    lp = get_solver("highs").load_lp(dense_lp())
    lp.solve()
    clock = lp._highs.getRunTime()
    lp.set_cost(np.arange(40), np.linspace(2, 1, 40))
    assert lp.solve(time_limit=1000.0) is Status.OPTIMAL
    assert lp._highs.getRunTime() > clock > 0
    assert lp._highs.getOptions().time_limit == pytest.approx(1000 + clock, abs=1e-9)


def test_highs_calls_a_model_without_columns_empty_but_the_back_end_reads_its_rows():
    highs = quiet_highs()
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kModelEmpty
    assert get_solver("highs").load_lp(model([], [(1, [], 2)])).solve() is Status.INFEASIBLE


def test_highs_starts_no_threads_that_would_hang_a_fork():
    before = psutil.Process().num_threads()
    get_solver("highs").solve_mip(market_split(), MipSettings(time_limit=0.05, threads=4))
    assert psutil.Process().num_threads() <= before


def test_highs_never_asks_for_lazy_constraints_so_scip_runs_the_tree():
    lazy = getattr(highspy.cb.HighsCallbackType, "kCallbackMipDefineLazyConstraints", None)
    highs, calls = quiet_highs(), []
    x = highs.addBinaries(6)
    highs.addConstr(sum((3 + k) * x[k] for k in range(6)) <= 16)
    highs.setOptionValue("presolve", "off")
    if lazy is not None:
        highs.setCallback(lambda kind, *_: calls.append(kind), None)
        highs.startCallback(lazy)
    highs.maximize(sum((5 + k) * x[k] for k in range(6)))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert not calls
    assert get_solver("highs").solve_tree is get_solver("scip").solve_tree


def test_scip_loses_duals_in_presolve_so_highs_solves_the_lps():
    scip = pyscipopt.Model()
    scip.hideOutput()
    row = scip.addCons(scip.addVar(obj=3.0) + scip.addVar(obj=5.0) >= 2)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(6)
    # The row, whose dual is 3, is gone from the model that was solved.
    with pytest.raises(Warning, match="NULL"):
        scip.getTransformedCons(row)
    assert get_solver("scip").load_lp is get_solver("highs").load_lp


@pytest.mark.parametrize("name", ["highs", "scip"])
def test_other_threads_run_during_a_solve(name):
    solver, ticks, done = get_solver(name), [], threading.Event()

    def tick():
        while not done.wait(0.001):
            ticks.append(None)

    thread = threading.Thread(target=tick)
    thread.start()
    try:
        solver.solve_mip(market_split(), MipSettings(time_limit=0.5))
    finally:
        done.set()
        thread.join()
    assert len(ticks) > 10


def test_a_caller_may_have_run_highs_on_other_threads_before():
    script = """
import highspy
theirs = highspy.Highs()
theirs.silent()
theirs.setOptionValue("threads", 2)
theirs.addVar(0, 1)
theirs.run()

from stochsupply import solve
from tests.programs import newsvendor
for method in ("extensive", "benders"):
    assert round(solve(newsvendor(), method).objective) == 50
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])


@pytest.mark.parametrize("limit", [1e9, 1e12, 1e15, 1e18])
def test_a_huge_bound_does_not_cost_highs_the_optimum(limit):
    rows = [(-INF, [4.2, 2.7, -1, -1], -10.9)]
    bounds = {"lower": [-2.8, 0, 1, 0], "upper": [0.7, 1, 1, limit], "integer": [1, 1, 1, 0]}
    found = get_solver("highs").solve_mip(
        model([-8.2, -8, -7.5, 13.9], rows, **bounds), MipSettings()
    )
    assert found.objective == pytest.approx(16.4 - 7.5 + 13.9 * 1.5)


def test_a_huge_bound_that_binds_is_kept():
    limited = model([-1, -1], [(-INF, [0, 2], 3)], upper=[1e12, 5], integer=[0, 1])
    assert get_solver("highs").solve_mip(limited, MipSettings(gap=0)).objective == -1e12 - 1
