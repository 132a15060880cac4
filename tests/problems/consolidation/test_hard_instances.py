"""`auto` on instances that strain its bound or its arithmetic."""

import csv
import json

import numpy as np
import pytest

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.routes import Router
from stochsupply.problems.consolidation.search.alternation import Search
from stochsupply.program import Status
from stochsupply.solvers import get_solver
from tests.problems.consolidation.badly_scaled import KINDS, badly_scaled
from tests.problems.consolidation.enumeration import Enumeration, solved
from tests.shared import INPUTS

FOLDER = INPUTS / "consolidation"
EXPECTED = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
# Far more than these take; it only keeps a failure from running for ever.
LIMIT = 120


def fields_of(name):
    return json.loads((FOLDER / name).read_text())


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_the_bound_is_strong_enough_for_a_small_tree(row):
    instance = ConsolidationInstance(**fields_of(row["file"]))
    result = solved(instance, "auto", time_limit=LIMIT, extensive_turn=0)
    assert result.status == row["status"]
    assert result.objective == pytest.approx(float(row["objective"]), rel=1e-4)
    assert result.metrics["root_bound"] > 0.95 * result.objective
    assert result.nodes < 200


def assert_agrees_with_the_extensive_form(fields):
    instance = ConsolidationInstance(**fields)
    ours = solved(instance, "auto", time_limit=LIMIT, extensive_turn=0)
    theirs = solved(instance, "extensive", time_limit=LIMIT)
    assert ours.status is theirs.status is Status.OPTIMAL
    assert ours.objective == pytest.approx(theirs.objective, rel=2e-4)
    assert ours.bound <= theirs.objective * (1 + 1e-6)
    assert ours.metrics["root_bound"] > 0.9 * ours.objective


@pytest.mark.parametrize(("model", "penalty"), [("4.2", 500), ("4.1", 5000), ("4.1", 100)])
def test_other_penalties_where_orders_fit_exactly(model, penalty):
    changes = {"model": model, "penalty": penalty}
    assert_agrees_with_the_extensive_form(fields_of("exact_fit.json") | changes)


def test_the_extensive_form_closes_a_small_instance_on_which_the_tree_is_weak():
    instance = ConsolidationInstance(
        **fields_of("exact_fit.json") | {"model": "4.2", "penalty": 5000}
    )
    ours = solved(instance, "auto", time_limit=LIMIT, extensive_turn=LIMIT)
    assert ours.status is Status.OPTIMAL
    assert ours.objective == pytest.approx(2_199_164, rel=1e-4)
    assert ours.metrics["root_bound"] < 0.9 * ours.objective


@pytest.mark.parametrize(("model", "count"), [("4.2", 17), ("4.1", 62), ("4.2", 64), ("3.1", 130)])
def test_other_numbers_of_options_at_one_site(model, count):
    fields = fields_of("seventy_options.json") | {"model": model}
    options = fields["suppliers"][0]["options"]
    options += [option | {"time": option["time"] + 1} for option in options]
    del options[count:]
    if model == "3.1":
        fields["probabilities"] = None
        for order in fields["orders"]:
            del order["demand"][1:]
    assert_agrees_with_the_extensive_form(fields)


@pytest.mark.parametrize("model", ["3.1", "4.1", "4.2"])
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_badly_scaled_instances_get_their_true_optimum(kind, model, monkeypatch):
    def everything(search, _seconds):
        return [search._annealer.routed(search._data.offered)]

    # A false bound would hide behind an annealing that finds the optimum first.
    monkeypatch.setattr(Search, "_anneal", everything)
    for seed in (0, 2, 9, 15):
        instance = badly_scaled(model, seed, kind)
        truth, effort = Enumeration(instance), {"root_iterations": 30, "node_iterations": 5}
        result = solved(instance, "auto", gap=1e-5, time_limit=LIMIT, extensive_turn=0, **effort)
        if truth.optimum == np.inf:
            assert result.status is Status.INFEASIBLE
            continue
        assert result.status is Status.OPTIMAL
        assert result.bound <= truth.optimum * (1 + 1e-6)
        assert result.objective == pytest.approx(truth.optimum, rel=1e-5, abs=0)
        assert truth.cost_of(result.first_stage) == pytest.approx(result.objective, 1e-5, abs=0)


@pytest.mark.parametrize(("model", "cost"), [("3.1", np.inf), ("4.2", 2 * 5e-8 * 500)])
def test_a_load_that_passes_a_capacity_within_the_solvers_tolerance_is_refused(model, cost):
    site = {"options": [{"time": 0, "capacity": 1, "cost": 0}]}
    product = {"supplier": "s", "holding_cost": 0}
    instance = ConsolidationInstance(
        model=model,
        suppliers=[site | {"name": "s"}],
        customers=[site | {"name": "c"}],
        products=[product | {"name": "a", "volume": 1}, product | {"name": "b", "volume": 5e-8}],
        orders=[{"customer": "c", "product": name, "demand": [1]} for name in "ab"],
    )
    data = Data(instance)
    found = Router(data, data.offered, get_solver("highs")).route(data.volume[0])
    assert found.cost == pytest.approx(cost, abs=0, rel=1e-6)
