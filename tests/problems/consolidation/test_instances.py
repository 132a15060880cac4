from pathlib import Path

import numpy as np
import pytest

from stochsupply.errors import InputError
from stochsupply.formats.validation import validated
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.consolidation import PROBLEM
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.loading import load_file
from stochsupply.program import Status
from tests.problems.consolidation.enumeration import solved

EXAMPLE = Path(__file__).parents[3] / "instances" / "consolidation_small.yaml"


def edited(tmp_path, *changes):
    text = EXAMPLE.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (path := tmp_path / "edited.yaml").write_text(text)
    return path


@pytest.mark.parametrize(
    ("model", "options", "capacity", "volume", "demand"),
    [
        ("3.1", (20, 30), (500, 1000), (10, 30), 10),
        ("4.1", (20, 30), (500, 1000), (10, 30), 10),
        ("4.2", (10, 15), (1000, 5000), (50, 150), 8),
    ],
)
def test_the_generator_keeps_to_the_thesis(model, options, capacity, volume, demand):
    data = Data(generate(ConsolidationKeys(model=model, suppliers=20, customers=20, pairs=200), 1))
    for values, (low, high) in [
        (data.offered.sum(axis=1), options),
        (data.capacity[data.offered], capacity),
        (data.time[data.offered], (100, 500)),
        (data.unit_volume, volume),
        (data.demand, (1, demand)),
    ]:
        margin = 0.2 * (high - low)
        assert low <= values.min() <= low + margin
        assert high - margin <= values.max() <= high
    assert np.array_equal(data.cost, 10 * data.capacity)
    assert len(np.unique(data.site, axis=0)) == 200
    assert 1.5 < len(data.orders) / 200 < 2.5
    assert len(data.demand) == (1 if model == "3.1" else 20)


def test_a_draw_changes_the_demands_alone_and_a_penalty_nothing_else():
    first, drawn, dearer = (
        generate(ConsolidationKeys(**keys), 1) for keys in ({}, {"draw": 1}, {"penalty": 1000})
    )
    assert drawn.orders != first.orders
    assert drawn.model_copy(update={"orders": first.orders}) == first
    assert dearer.model_copy(update={"penalty": 500}) == first


def test_a_departure_follows_every_arrival_only_on_request():
    for timing, expected in (("every_arrival", True), ("some_arrival", False)):
        data = Data(generate(ConsolidationKeys(timing=timing), 1))
        onward = np.isfinite(data.waits).any(axis=2)
        assert onward.any(axis=1).all()
        assert np.array_equal(onward, data.offered[data.site[:, 0]]) == expected


def test_too_many_pairs_are_refused():
    with pytest.raises(InputError, match="only 25 pairs"):
        validated(ConsolidationKeys, {"pairs": 26})


def test_the_example_is_solved_and_described():
    instance = load_file(EXAMPLE).instance
    result = solved(instance, "extensive")
    assert result.status is Status.OPTIMAL
    assert "Options cost 1,850.00" in PROBLEM.describe(instance, result)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("supplier: dairy", "supplier: diary", "unknown supplier 'diary'"),
        ("south, product: oats", "south, product: oat", "unknown product 'oat'"),
        ("south, product: oats", "south, product: flour", "orders 'flour' twice"),
        ("[6, 9, 10]", "[6, 9]", "2 scenarios here, but 3"),
        ("[0.3, 0.5, 0.2]", "[0.5, 0.5]", "there are 2, for 3 scenarios"),
        ("[0.3, 0.5, 0.2]", "[0.3, 0.5, 0.5]", "sum to 1.3"),
        ('model: "4.2"', "model: 3.1", "takes one demand"),
        ("holding_cost: 2}", "holding_cost: 2, demand_range: [1, 3]}", "every product or none"),
        ("name: south", "name: north", "used twice"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"edited\.yaml\D+\d+.*{cause}"):
        load_file(edited(tmp_path, (old, new)))


@pytest.mark.parametrize("method", ["auto", "extensive", "l_cut"])
def test_an_order_that_can_never_leave_is_named(tmp_path, method):
    late = edited(tmp_path, ("time: 7,", "time: 20,"), ("time: 13,", "time: 21,"))
    result = solved(load_file(late).instance, method)
    assert result.status is Status.INFEASIBLE
    assert "north,cheese" in result.message


def test_stability_prices_its_plan_truly_with_any_number_of_jobs():
    instance = generate(ConsolidationKeys(suppliers=2, customers=2, pairs=4, scenarios=4), 1)
    one, two = (solved(instance, "stability", reference=300, jobs=jobs) for jobs in (1, 2))
    assert (one.metrics, one.series) == (two.metrics, two.series)
    printed = PROBLEM.build(instance, "paper")
    true = evaluate(printed, np.array(one.series["plan"]), Options())
    costs, reference = np.array(one.series["sample_costs"]), one.metrics["reference_cost"]
    assert one.objective == costs[0] == pytest.approx(true)
    assert len(set(costs)) == 4
    assert one.metrics["in_sample_gap"] == pytest.approx(costs.max() / costs.min() - 1)
    assert one.metrics["out_of_sample_gap"] == pytest.approx(abs(costs / reference - 1).max())
    assert one.metrics["reference_scenarios"] == 300


@pytest.mark.parametrize("model", ["4.1", "4.2"])
def test_stability_by_local_search_overstates_costs_by_no_more_than_its_error(model):
    keys = ConsolidationKeys(model=model, suppliers=3, customers=3, pairs=9, scenarios=5)
    instance = generate(keys, 1).model_copy(update={"probabilities": None})
    exact, quick = (
        solved(instance, "stability", share=0.3, reference=101, redraws=1, routing=routing)
        for routing in ("exact", "local_search")
    )
    assert quick.series["plan"] == exact.series["plan"]
    assert quick.metrics["reference_scenarios"] == 101
    for true, upper in zip(*(r.series["sample_costs"] for r in (exact, quick)), strict=True):
        assert true * (1 - 1e-7) <= upper < 1.05 * true
    assert 1 - 1e-7 <= quick.metrics["reference_cost"] / exact.metrics["reference_cost"] < 1.05
    assert 1 - exact.objective / quick.objective <= quick.metrics["routing_error"] + 1e-7 < 0.1
    assert "upper bounds" in quick.message
    assert "routing_error" not in exact.metrics
