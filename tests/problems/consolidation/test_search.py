import numpy as np
import pytest

from stochsupply.clock import OutOfTime
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.routes import Router
from stochsupply.problems.consolidation.search.alternation import Search
from stochsupply.problems.consolidation.search.lagrangian.arrays import CLOSED, FREE, OPEN
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Relaxation
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Status
from tests.problems.consolidation.enumeration import enumerated, solved, tiny


@pytest.mark.parametrize("table_options", [0, 16])
@pytest.mark.parametrize(
    ("model", "covers"),
    [(model, covers) for model in ("3.1", "4.1", "4.2") for covers in (False, True)],
)
def test_lagrangian_bounds_hold_under_any_fixing_and_come_close(model, covers, table_options):
    shares = []
    for seed in range(20):
        truth, data = enumerated(model, seed), Data(tiny(model, seed))
        if truth.optimum == np.inf:
            continue
        options, rng = SearchOptions(table_options=table_options), np.random.default_rng(seed)
        relaxation = Relaxation(data, Network.of(data), options, np.inf)
        if covers:
            relaxation.enumerate_covers()
        for frequency in ([1, 0, 0], [0.6, 0.1, 0.3]):
            states = rng.choice([FREE, CLOSED, OPEN], len(truth.options), p=frequency)
            fixed = np.full(data.offered.shape, CLOSED, dtype=np.int8)
            fixed[data.offered] = states
            allowed = ((truth.plans == states) | (states == FREE)).all(axis=1)
            costs = np.where(allowed, truth.costs, np.inf)
            steps = np.geomspace(3, 0.01, 150)
            found = relaxation.ascend(relaxation.first_multipliers(), fixed, steps, np.isfinite)
            assert found.bound <= costs.min() + 1e-6
            if costs.min() == np.inf:
                continue
            shares.append(found.bound / costs.min())
            if_fixed = relaxation.bounds_if_fixed(found.multipliers, fixed, 30.0)[data.offered]
            for option in np.flatnonzero(states == FREE):
                for state in (CLOSED, OPEN):
                    least = costs[truth.plans[:, option] == state].min()
                    assert if_fixed[option, state] <= least + 1e-6
    assert np.median(shares) > 0.95


@pytest.mark.parametrize("model", ["3.1", "4.1", "4.2"])
def test_the_tree_finds_the_optimum_without_the_annealing(model, monkeypatch):
    """Pruning errors would hide behind a heuristic that finds the optimum first."""

    def everything(search, _seconds):
        return [search._annealer.routed(search._data.offered)]

    monkeypatch.setattr(Search, "_anneal", everything)
    nodes = 0
    for seed in range(20):
        truth = enumerated(model, seed)
        result = solved(tiny(model, seed), "auto", gap=0, extensive_turn=0)
        expected = None if truth.optimum == np.inf else pytest.approx(truth.optimum, rel=1e-5)
        assert result.objective == expected
        nodes += result.nodes or 0
    assert nodes > 0


@pytest.mark.parametrize(("model", "seed"), [("3.1", 2), ("4.2", 1), ("4.2", 2)])
def test_auto_agrees_with_the_extensive_form_on_generated_instances(model, seed):
    keys = ConsolidationKeys(model=model, suppliers=2, customers=2, pairs=3, scenarios=3)
    instance = generate(keys, seed)
    ours, theirs = solved(instance, "auto", extensive_turn=0), solved(instance, "extensive")
    assert ours.status is theirs.status is Status.OPTIMAL
    assert ours.objective == pytest.approx(theirs.objective, rel=2e-4)


def test_a_plan_whose_routes_were_not_proved_best_is_marked(monkeypatch):
    def out_of_time(*_arguments):
        raise OutOfTime

    instance = generate(ConsolidationKeys(suppliers=2, customers=2, pairs=3, scenarios=3), 1)
    assert "unproved_recourse" not in solved(instance, "auto").metrics
    monkeypatch.setattr(Router, "route", out_of_time)
    result = solved(instance, "auto", time_limit=1, extensive_turn=0)
    assert result.metrics["unproved_recourse"] == 1
    assert "may be better than the objective" in result.message


def test_tuning_options_are_stored_only_when_they_are_set():
    """The stored options make a task's key, so results of the first release are still found."""
    released = {"time_limit": None, "gap": 1e-4, "solver": "highs", "jobs": 1, "seed": 1}
    assert SearchOptions().model_dump() == released
    assert SearchOptions(momentum=0.5).model_dump() == released | {"momentum": 0.5}


def test_a_search_that_ends_at_its_time_limit_does_not_blame_the_tolerances():
    keys = ConsolidationKeys(suppliers=10, customers=10, pairs=50, scenarios=1)
    result = solved(generate(keys, 1), "auto", time_limit=1.5)
    assert result.status is Status.FEASIBLE
    assert "tolerances" not in result.message
