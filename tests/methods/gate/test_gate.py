"""The gate, behind methods that are made to lie, and on programs too large to be proved twice."""

import logging
import pickle

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, solve
from stochsupply.analysis.value import solve_expected_value, solve_wait_and_see
from stochsupply.errors import SolverError
from stochsupply.methods import Options
from stochsupply.methods.gate import gate, gated
from stochsupply.program import Hints, Status
from stochsupply.solvers import MipSolution
from tests.programs import reference


def depots(penalty=50.0, link=10.0, hints=None):
    """Demand is 4 or 12, and each depot ships up to 10. Both open at a cost of 7 + 9 + 8."""
    model = Builder("depots")
    opened = model.first.binaries("open", ["north", "south"])
    shipped = model.second.variables("shipped", ["north", "south"], upper=10)
    short = model.second.variables("short")
    model.second.require("link", shipped <= link * opened)
    model.second.require("demand", shipped.sum() + short >= model.random())
    model.minimise((np.array([7, 9]) * opened).sum() + shipped.sum() + penalty * short)
    return model.build(Scenarios.table([4, 12]), hints=hints)


def claiming(decision, cost, bound):
    def search(progress, _options):
        if decision is not None:
            progress.offer(np.array(decision, dtype=float), cost)
        progress.raise_bound(bound)
        return progress.result()

    return gated(search)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(gate, "_TINY", 0)
    monkeypatch.setattr(gate, "_SMALL", 0)


@pytest.mark.parametrize(
    ("decision", "cost", "bound", "cause"),
    [
        ([1, 0], 20, 20, "could not close the gap"),
        ([1, 1], 30, 30, "overestimated"),
        ([1, 0], 64, 64, "better than the method's bound"),
        ([1, 1], 24, 30, "crossed"),
        ([1, 0], 64, 3, "could not close the gap"),
        (None, None, np.inf, "found the program infeasible"),
    ],
)
def test_a_false_claim_gives_way_to_the_true_optimum(decision, cost, bound, cause):
    result = claiming(decision, cost, bound)(depots(), Options())
    assert (result.status, result.objective) == ("optimal", pytest.approx(24))
    assert result.bound <= 24 and cause in result.message


def test_a_true_claim_passes_without_comment():
    result = claiming([1, 1], 24, 24)(depots(), Options())
    assert (result.status, result.objective, result.message) == ("optimal", 24, "")


def test_false_unboundedness_and_solver_errors_are_overcome():
    def failing(_progress, _options):
        raise SolverError("HiGHS ended an LP with 'Unknown'")

    for search in (failing, lambda progress, _: progress.result(unbounded=True)):
        assert gated(search)(depots(), Options()).objective == pytest.approx(24)


def test_a_large_program_is_confirmed_infeasible_on_a_few_scenarios(monkeypatch):
    monkeypatch.setattr(gate, "solve_verified", None)
    model = Builder()
    stock = model.first.variables("stock", integer=True)
    used = model.second.variables("used", 2)
    least, most = model.random(), model.random()
    model.second.require("enough", used.sum() + least <= stock)
    model.second.require("room", stock <= most)
    model.minimise(stock + used.sum())
    outcomes = np.tile([1.0, 9.0], (1000, 1))
    outcomes[300, 0], outcomes[800, 1] = 6, 5
    assert solve(model.build(Scenarios.table(outcomes))).status == "infeasible"


def test_a_false_infeasibility_of_a_large_program_is_not_confirmed(large):
    assert claiming(None, None, np.inf)(depots(), Options()).objective == pytest.approx(24)


def test_a_better_neighbour_exposes_a_false_bound(large):
    result = claiming([1, 0], 64, 64)(depots(link=1e9), Options())
    assert result.objective == pytest.approx(24) and "better than" in result.message


def test_a_cut_that_a_known_solution_violates_is_noticed(large):
    calls = []

    def lifting(outcomes, duals):
        calls.append(None)
        constants = np.full(len(outcomes), 0.0 if len(calls) == 1 else 1000.0)
        return constants, np.zeros((len(outcomes), 2))

    result = solve(depots(hints=Hints(lifting=lifting)), "benders", stabilise=False, tree=False)
    assert result.objective == pytest.approx(24) and "verified solve" in result.message


def test_without_any_proof_the_status_is_feasible_and_the_numbers_are_named(monkeypatch):
    monkeypatch.setattr(gate, "solve_verified", lambda *_: MipSolution(Status.NO_SOLUTION))
    result = claiming([1, 0], 20, 20)(depots(penalty=1e10), Options())
    assert (result.status, result.objective) == ("feasible", pytest.approx(1e10 + 14))
    assert "not proved" in result.message and "1e+10 (the cost of 'short')" in result.message


@pytest.mark.parametrize("method", ["benders", "multicut", "extensive"])
@pytest.mark.parametrize(("penalty", "link"), [(1e12, 10), (50, 1e10), (1e9, 1e9)])
def test_conditioning_lets_the_method_itself_succeed(large, method, penalty, link):
    result = solve(depots(penalty, link), method)
    assert (result.status, result.objective, result.message) == ("optimal", pytest.approx(24), "")


def test_a_solved_program_can_be_changed_and_pickled():
    program = depots()
    assert program.magnitudes.well_scaled
    program.technology.data[:] = -1e9
    assert "verified" not in solve(program, "benders").message
    assert pickle.loads(pickle.dumps(program)).magnitudes.coefficient_range == (1, 1e9)


def test_one_warning_names_the_extremes(caplog):
    with caplog.at_level(logging.WARNING):
        solve(depots())
        solve(depots(link=1e9), "saa", replications=3, sample_size=4)
    (warning,) = caplog.messages
    assert "1e+09 (the coefficient of 'open[north]' in 'link[north]')" in warning
    assert "from 1 (the coefficient of 'shipped[north]' in 'link[north]')" in warning


def test_mean_value_and_wait_and_see_on_a_badly_scaled_program():
    program = depots(penalty=1e9, link=1e9)
    assert solve_wait_and_see(program, Options()).bound == pytest.approx((11 + 28) / 2)
    result = solve_expected_value(program, Options())
    assert (result.metrics["ev"], result.objective) == pytest.approx((15, 1e9 + 14))


def test_one_dear_scenario_in_a_long_list_is_priced_exactly():
    """A shortage of -5e-12 in that scenario would earn more than the objective's sixth digit."""
    rng, count = np.random.default_rng(1), 2_100
    sites = rng.integers(3, 6)
    room, rent, freight = (rng.integers(*ends, sites) for ends in ((5, 40), (20, 200), (1, 9)))
    demands = rng.uniform(0, 0.6 * room.sum(), count).round(1)
    table = np.column_stack([demands, np.full(count, rng.integers(10, 40))])
    dear = rng.integers(1_100, 2_050)
    dear += dear in np.linspace(0, count - 1, 1_000).astype(int)

    model = Builder()
    share, (demand, penalty) = model.first.variables("share", sites, upper=1), model.random(2)
    shipped, short = model.second.variables("shipped", sites), model.second.variables("short")
    model.second.require("room", shipped <= room * share)
    model.second.require("demand", shipped.sum() + short >= demand)
    model.minimise((rent * share).sum() + (freight * shipped).sum() + penalty * short)

    def with_penalty(price):
        table[dear] = 68, price
        return model.build(Scenarios.table(table.copy()))

    # The lower penalty is already enough to rule out a shortage.
    result, optimum = solve(with_penalty(1e13)), reference(with_penalty(1e6))[1]
    assert result.status is Status.OPTIMAL and result.objective == pytest.approx(optimum, rel=1e-6)
