from dataclasses import replace

import numpy as np
import pytest

from stochsupply import solve
from stochsupply.clock import OutOfTime
from stochsupply.methods.benders import hinted, tree
from stochsupply.methods.recourse import Recourse
from stochsupply.problems.ctqd import PROBLEM
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.problems.loading import generated
from stochsupply.solvers import get_solver
from tests.programs import reference


def odd_instance(seed):
    """What the generator never draws: fractions, ties, zeros, narrow and unreachable intervals."""
    rng = np.random.default_rng(seed)
    names, unit = "abcd", 1 / 3 if seed % 2 else 1.0

    def amount(most):
        return float(rng.integers(most) * unit)

    def supplier(name):
        starts = [0, *np.cumsum(rng.integers(1, 9, rng.integers(4))).tolist()]
        offers = {k: {"price": amount(6), "available": amount(12)} for k in names}
        return {
            "name": name,
            "activation_cost": amount(9),
            "offers": {k: offer for k, offer in offers.items() if rng.random() < 0.8},
            "discounts": [{"from": start, "rate": rng.choice([0, 0.1, 0.5])} for start in starts],
        }

    return CtqdInstance.model_validate(
        {
            "products": [{"name": k, "demand": amount(7), "spot_price": amount(9)} for k in names],
            "suppliers": [supplier(name) for name in "stuv"],
            "scenarios": [
                {"probability": p, "demand": {k: amount(20) for k in names}}
                for p in (0.5, 0.0, 0.3, 0.2)
            ],
        }
    )


@pytest.mark.parametrize("seed", range(8))
def test_flows_cost_what_the_lps_do_and_each_cut_holds_everywhere(seed):
    program, rng = PROBLEM.build(odd_instance(seed), "strong"), np.random.default_rng(seed)
    flows = program.hints.subproblems(program.scenarios.values())
    lps, points, costs, cuts = Recourse(program, get_solver("highs")), [], [], []
    for turn in range(12):
        point = np.zeros(program.first.columns)
        for row in program.blocks["y"]:
            own = row[row >= 0]
            shares = rng.dirichlet(np.full(len(own) + 1, 0.5))
            point[own] = (shares == shares.max() if turn % 2 else shares * (shares > 0.1))[1:]
        points.append(point[program.linking])
        costs.append(lps.solve(point, cuts=False).costs)
        found, *cut = flows(points[-1])
        assert np.where(np.isnan(found), np.inf, found) == pytest.approx(costs[-1], abs=1e-7)
        cuts.append(cut)
    for at, (constants, slopes) in enumerate(cuts):
        estimates = constants + np.array(points) @ slopes.T
        assert np.all(estimates <= np.array(costs) + 1e-7)
        assert np.isinf(costs[at]).all() or estimates[at] == pytest.approx(costs[at], abs=1e-7)


@pytest.mark.parametrize("seed", range(16))
def test_auto_agrees_with_the_printed_model(seed):
    instance = odd_instance(seed)
    status, best = reference(PROBLEM.build(instance, "paper"))
    result = solve(PROBLEM.build(instance, "strong"), gap=0, compiled_columns=0, explain=False)
    assert result.status == status
    assert best is None or result.objective == pytest.approx(best, rel=1e-6, abs=1e-9)


def test_a_plan_that_the_cheapest_interval_cannot_hold_is_cut_off():
    supplier = {
        "name": "s",
        "activation_cost": 1,
        "offers": {k: {"price": 2, "available": 10} for k in "ab"},
        "discounts": [{"from": 0, "rate": 0}, {"from": 8, "rate": 0}],
    }
    products = [{"name": k, "demand": 5, "spot_price": 3} for k in "ab"]
    scenarios = [{"demand": {"a": a, "b": 1}} for a in (1, 2)]
    instance = CtqdInstance(products=products, suppliers=[supplier], scenarios=scenarios)
    result = solve(PROBLEM.build(instance, "strong"), compiled_columns=0)
    assert (result.status, result.objective, result.message) == ("optimal", pytest.approx(17), "")


@pytest.mark.parametrize("names", ["a", "ab"])
@pytest.mark.parametrize("starts", [[0], [0, 1], [0, 3]])
def test_suppliers_with_nothing_on_offer_change_nothing(names, starts):
    instance = odd_instance(2)
    best, data = reference(PROBLEM.build(instance, "paper"))[1], instance.model_dump(by_alias=True)
    discounts = [{"from": start, "rate": 0} for start in starts]
    idle = {"activation_cost": 1, "offers": {}, "discounts": discounts}
    data["suppliers"][:0] = [idle | {"name": name} for name in names]
    program = PROBLEM.build(CtqdInstance.model_validate(data), "strong")
    result = solve(program, gap=0, compiled_columns=0)
    assert (result.objective, result.message) == (pytest.approx(best), "")
    point = program.decision(result.first_stage)
    costs = program.hints.subproblems(program.scenarios.values())(point[program.linking])[0]
    assert costs == pytest.approx(Recourse(program, get_solver("highs")).solve(point).costs)


def medium():
    keys = {"suppliers": 8, "products": 8, "lambda": 0.8, "scenarios": 31}
    return generated(PROBLEM, keys, 2).program("strong")


@pytest.mark.parametrize("overlap_from", [0, 1000])
def test_the_search_is_the_same_on_any_number_of_threads(monkeypatch, overlap_from):
    monkeypatch.setattr(tree, "_OVERLAP_NODES", overlap_from)
    monkeypatch.setattr(hinted, "_SMALLEST_BATCH", 1)
    runs = [solve(medium(), jobs=jobs, compiled_columns=0, patience=None) for jobs in (1, 2, 3)]
    assert runs[0].nodes > 10
    assert runs[0].objective == pytest.approx(solve(medium(), "benders").objective, rel=1e-4)
    assert len({(run.objective, run.bound, run.nodes, run.iterations) for run in runs}) == 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_round_that_was_begun_answers_only_for_its_own_point(monkeypatch, jobs):
    monkeypatch.setattr(hinted, "_SMALLEST_BATCH", 1)
    program = medium()
    rounds = hinted.HintedRecourse(program, np.zeros(31, dtype=int), jobs)
    nothing, first_intervals = np.zeros((2, program.first.columns))
    first_intervals[program.blocks["y"][:, 0]] = 1
    costs = Recourse(program, get_solver("highs")).solve(first_intervals).costs
    for begun in (nothing, first_intervals):
        rounds.begin(begun, np.inf)
        assert rounds.solve(first_intervals, np.inf).costs == pytest.approx(costs)
    with pytest.raises(OutOfTime):
        rounds.solve(nothing, 0.0)


@pytest.mark.parametrize("error", [np.nan, -1.0, 1.0])
def test_a_cost_that_its_cut_does_not_prove_is_left_to_the_solver(error):
    program = PROBLEM.build(odd_instance(0), "strong")

    def faulty(demands):
        flows = program.hints.subproblems(demands)
        return lambda y: (lambda costs, *cut: (costs + error, *cut))(*flows(y))

    wrong = replace(program, hints=replace(program.hints, subproblems=faulty))
    result = solve(wrong, gap=0, compiled_columns=0)
    assert (result.objective, result.message) == (pytest.approx(reference(program)[1]), "")
