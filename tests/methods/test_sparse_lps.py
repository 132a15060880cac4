from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from stochsupply import Builder, Scenarios
from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods import Options
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.recourse import Recourse, relaxed, simplex_switch, starting_bases
from stochsupply.methods.recourse.sparse_lps import SparseLPs, batches
from stochsupply.solvers import get_solver
from stochsupply.solvers.highs import HighsLP
from tests.programs import must_cover, with_more_scenarios

HIGHS = get_solver("highs")


@pytest.fixture
def compiled_from_the_start(monkeypatch):
    monkeypatch.setattr(simplex_switch, "_LEAST_LPS", 0)


def tangled(seed, rows=60, columns=130, scenarios=12):
    """Feasible and bounded, with bases that are far from triangular. Every array is random."""
    rng = np.random.default_rng(seed)
    model = Builder()
    x, noise = model.first.variables("x", 6, upper=3), model.random(4, rows)
    y = model.second.variables("y", columns, upper=rng.choice([1, 4, 9], columns))
    free = model.second.variables("free", 5, lower=-np.inf)
    short = model.second.variables("short", rows, upper=200 + noise[0])

    def some(*shape):
        return rng.integers(-3, 6, shape) * (rng.random(shape) < 0.1)

    body = (some(rows, columns) * y).sum(1) + (some(rows, 6) * x).sum(1) + short
    body = body + noise[1] * y[:rows] + noise[2] * x[0] + (some(rows, 5) * free).sum(1)
    need, equal = 30 + 10 * noise[3], rng.random(rows) < 0.3
    model.second.require("cover", body >= need, where=~equal)
    model.second.require("balance", body == need, where=equal)
    model.second.require("tie", free == y[:5] - y[5:10])
    cost = (rng.integers(-2, 9, columns) * y).sum() + (noise[0] * y[:rows]).sum()
    model.minimise(x.sum() + cost + 9 * short.sum() + noise[1, 0])
    return model.build(Scenarios.table(rng.random((scenarios, 4 * rows))))


def by_solver(program, decision):
    """Each scenario's cost."""
    infinite = {"infeasible": np.inf, "unbounded": -np.inf}
    models = (program.recourse_model(each, decision) for each in program.scenarios.values())
    lps = [HIGHS.load_lp(model) for model in models]
    return np.array([infinite.get(lp.solve()) or lp.objective() for lp in lps])


def by_kernel(lps, program, decision, check=False):
    every = np.arange(len(program.scenarios))
    return lps.solve(every, program.scenarios.values(), decision, Deadline(), check)


def with_limit(limit, profit=0.0):
    """Only the difference of `a` and `b` matters, so both could rest on their limits."""
    model = Builder()
    x, demand = model.first.variables("x", upper=9), model.random()
    a, b = (model.second.variables(name, lower=-limit, upper=limit) for name in "ab")
    short = model.second.variables("short")
    model.second.require("cover", x + a - b + short >= demand)
    model.second.require("help", a - b <= 0.3)
    model.minimise(x + 3 * short - profit * a)
    return model.build(Scenarios.table(np.linspace(1.1, 7.7, 8)))


@pytest.mark.parametrize("limit", [1e9, 1e12, 1e20, 1e30])
def test_a_limit_that_stands_for_none_costs_no_accuracy(limit):
    program = with_limit(limit)
    lps = SparseLPs(program, 1, once=False)
    for x in (0.0, 3.3):
        found = by_kernel(lps, program, np.array([x]), check=True)
        short = np.maximum(program.scenarios.values()[:, 0] - x - 0.3, 0)
        assert found.optimal.all()
        assert found.values == pytest.approx(3 * short, rel=0, abs=1e-12)


@pytest.mark.parametrize(("limit", "proved"), [(1e8, True), (1e20, False)])
def test_a_huge_limit_binds_unless_a_solver_takes_it_for_none(limit, proved):
    program = with_limit(limit, profit=1.0)
    found = by_kernel(SparseLPs(program, 1, once=False), program, np.array([9.0]))
    assert np.all(found.optimal == proved)
    assert found.values[found.optimal] == pytest.approx(-limit)


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e8])
def test_it_proves_the_solvers_verdicts_and_nothing_else(scale):
    settled, met = Counter(), Counter()
    for seed in range(30):
        program, rng = with_more_scenarios(seed, 8, scale), np.random.default_rng(seed)
        lps = SparseLPs(program, 1, once=False)
        offsets = Recourse(program, HIGHS).layout.offsets(program.scenarios.values())
        for decision in 2 * rng.random((2, 5)):
            found, costs = by_kernel(lps, program, decision), by_solver(program, decision)
            own = (found.values + offsets)[found.optimal]
            assert own / scale == pytest.approx(costs[found.optimal] / scale)
            assert np.all(costs[found.infeasible] == np.inf)
            kinds = np.where(np.isfinite(costs), 0.0, costs)
            met.update(kinds)
            settled.update(kinds[found.optimal | found.infeasible])
    assert settled[0] > 0.95 * met[0] and settled[np.inf] > 0.8 * met[np.inf] > 0
    assert met[-np.inf] and not settled[-np.inf]


@pytest.mark.parametrize("seed", range(3))
def test_larger_lps_agree_with_the_solver_and_restart_without_pivots(seed):
    program, rng = tangled(seed), np.random.default_rng(seed)
    lps = SparseLPs(program, 1, once=False)
    for decision in 3 * rng.random((2, 6)):
        found = by_kernel(lps, program, decision, check=True)
        offsets = program.scenarios.values()[:, 60]
        assert found.optimal.all()
        assert found.values + offsets == pytest.approx(by_solver(program, decision), rel=1e-9)
    before = lps.pivots
    by_kernel(lps, program, decision)
    assert lps.pivots == before > 200


def test_cuts_hold_elsewhere_and_touch_where_they_were_taken(compiled_from_the_start):
    kinds = Counter()
    for seed in range(15):
        program = with_more_scenarios(seed, 8)
        points, weights = 2 * np.random.default_rng(seed).random((4, 5)), np.full(8, 1 / 8)
        costs = np.array([by_solver(program, point) for point in points])
        recourse = Recourse(program, HIGHS, groups=np.arange(8))
        for at, point in enumerate(points):
            found = recourse.solve(point)
            assert found.costs == pytest.approx(costs[at])
            finite = np.isfinite(found.costs)
            estimates = ((found.constants + points @ found.slopes.T) / weights)[:, finite]
            assert np.all(estimates <= costs[:, finite] + 1e-6)
            assert estimates[at] == pytest.approx(costs[at, finite])
            for constant, slope in found.feasibility:
                assert constant + slope @ point > 0
                assert np.all((constant + points @ slope)[costs.max(axis=1) < np.inf] <= 1e-6)
            kinds.update(optimality=finite.sum(), feasibility=len(found.feasibility))
    assert min(kinds.values()) > 10


def test_threads_change_no_digit(compiled_from_the_start, monkeypatch):
    monkeypatch.setattr(batches, "_LEAST_VARIABLES", 500)
    program, points = tangled(0), 3 * np.random.default_rng(0).random((3, 6))
    one, two = (Recourse(program, HIGHS, jobs) for jobs in (1, 2))
    for point in points:
        alone, shared = one.solve(point), two.solve(point)
        assert np.array_equal(alone.costs, shared.costs)
        assert np.array_equal(alone.slopes, shared.slopes)


def test_small_batches_and_little_memory_change_no_cost(compiled_from_the_start, monkeypatch):
    monkeypatch.setattr(relaxed, "_BATCH_ENTRIES", 1)
    monkeypatch.setattr(relaxed, "_CACHED_PARAMETERS", 0)
    monkeypatch.setattr(batches, "LOADED_BYTES", 2_000)
    monkeypatch.setattr(batches, "_PAUSE", 0)
    program = tangled(1)
    recourse = Recourse(program, HIGHS)
    for point in (np.ones(6), np.zeros(6)):
        assert recourse.solve(point).costs == pytest.approx(by_solver(program, point))


def test_the_solver_takes_what_fails_and_then_keeps_the_work(compiled_from_the_start, monkeypatch):
    calls, solve = [], SparseLPs.solve

    def failing(*given):
        calls.append(found := solve(*given))
        return replace(found, optimal=found.optimal & (np.arange(12) % 2 == 0))

    program, point = tangled(2), np.ones(6)
    expected = Recourse(program, HIGHS).solve(point)
    monkeypatch.setattr(SparseLPs, "solve", failing)
    recourse = Recourse(program, HIGHS)
    for _ in range(2):
        found = recourse.solve(point)
        assert found.costs == pytest.approx(expected.costs)
        assert found.slopes == pytest.approx(expected.slopes)
    assert len(calls) == 1


def test_a_miss_within_a_solvers_tolerance_gives_a_cut_but_no_final_cost():
    program, decision = must_cover([5.0] * 8), np.array([5 - 1e-8])
    lps = SparseLPs(program, 1, once=False)
    assert by_kernel(lps, program, decision).optimal.all()
    checked = by_kernel(lps, program, decision, check=True)
    assert not (checked.optimal | checked.infeasible).any()


def test_a_round_may_stop_at_an_infeasible_scenario(compiled_from_the_start):
    recourse = Recourse(must_cover(np.arange(100.0)), HIGHS)
    recourse.stops_early = True
    assert np.isfinite(recourse.solve(np.array([90.0])).costs).sum() == 91
    early = recourse.solve(np.array([95.0]))
    assert np.isfinite(early.costs).sum() < 5
    assert [-constant / slope[0] for constant, slope in early.feasibility] == pytest.approx([99])
    assert recourse.solve(np.array([99.0])).costs == pytest.approx(2 * np.arange(100))


def test_the_time_limit_holds(compiled_from_the_start):
    with pytest.raises(OutOfTime):
        Recourse(tangled(0), HIGHS).solve(np.ones(6), time_limit=0)


def test_its_bases_spare_verified_solves_their_pivots(compiled_from_the_start, monkeypatch):
    pivots, solve = [], HighsLP.solve

    def counted(lp, *limit):
        status = solve(lp, *limit)
        pivots.append(lp._highs.getInfo().simplex_iteration_count)
        return status

    monkeypatch.setattr(HighsLP, "solve", counted)
    evaluator, point = Evaluator(tangled(0, scenarios=8), Options(), verify=True), np.ones(6)
    cold, cold_pivots = evaluator.recourse_costs(point), sum(pivots)
    monkeypatch.setattr(starting_bases, "_LEAST_ROWS", 0)
    assert evaluator.recourse_costs(point) == pytest.approx(cold, rel=1e-10)
    assert sum(pivots) - cold_pivots < cold_pivots / 20


@pytest.mark.parametrize(("columns", "taken"), [(130, True), (400, False)])
def test_behind_binaries_it_takes_small_lps_only(columns, taken, compiled_from_the_start):
    program = tangled(0, columns=columns)
    binaries = replace(program.first, integer=np.ones(6, dtype=bool), upper=np.ones(6))
    program = replace(program, first=binaries)
    recourse, decision = Recourse(program, HIGHS), np.array([1.0, 0, 1, 1, 0, 0])
    assert recourse.solve(decision).costs == pytest.approx(by_solver(program, decision))
    assert (recourse._simplex.sparse is not None) == taken
