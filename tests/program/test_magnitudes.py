import numpy as np
import pytest

from stochsupply import Builder, Scenarios
from stochsupply.formats.smps.distribution import Discrete, Distribution
from stochsupply.problems.registry import get_problem
from stochsupply.program import scenarios


def program(coefficient=1.0, cost=3.0, demand=5.0, limit=10.0, probability=0.5):
    """The coefficient and the demand are those of the first scenario. The other has 0 and 5."""
    model = Builder()
    stock = model.first.variables("stock", upper=limit)
    bought = model.second.variables("bought", 2)
    share, need = model.random(), model.random()
    model.second.require("cover", share * stock + bought.sum() >= need)
    model.minimise(stock + 2 * bought[0] + cost * bought[1])
    outcomes = [[coefficient, demand], [0, 5]]
    return model.build(Scenarios.table(outcomes, [probability, 1 - probability]))


@pytest.mark.parametrize("changes", [{}, {"limit": 1e12}, {"probability": 1e-8}, {"cost": 1e5}])
def test_harmless_numbers(changes):
    assert program(**changes).magnitudes.well_scaled


@pytest.mark.parametrize(
    ("changes", "extreme"),
    [
        ({"coefficient": 1e7}, "1e+07 (the coefficient of 'stock' in 'cover')"),
        ({"coefficient": 1e-7}, "1e-07 (the coefficient of 'stock' in 'cover')"),
        ({"cost": 1e9}, "1e+09 (the cost of 'bought[2]')"),
        ({"demand": 1e9, "probability": 1e-9}, "1e+09 (the right-hand side of 'cover')"),
    ],
)
def test_the_number_at_fault_is_named(changes, extreme):
    magnitudes = program(**changes).magnitudes
    assert not magnitudes.well_scaled and extreme in map(str, magnitudes.extremes())


def newsvendor(scenarios):
    model = Builder()
    stock, short = model.first.variables("stock", upper=100), model.second.variables("short")
    demand, penalty, stocked = model.random(), model.random(), model.random()
    model.second.require("cover", stock + short >= demand + 1e10 * (1 - stocked))
    model.minimise(stock + penalty * short)
    return model.build(scenarios)


@pytest.mark.parametrize("at", [1_001, 3_333, 4_998])
@pytest.mark.parametrize(
    ("column", "value", "place"),
    [(0, 1e10, "right-hand side"), (1, 1e13, "cost of 'short'"), (2, 0.0, "right-hand side")],
)
def test_one_outlier_in_a_long_list_is_seen(at, column, value, place, monkeypatch):
    monkeypatch.setattr(scenarios, "_BATCH_ENTRIES", 3_000)
    table = np.random.default_rng(at).uniform([10, 2, 1], [50, 9, 1], (5_000, 3))
    assert newsvendor(Scenarios.table(table)).magnitudes.well_scaled
    table[at, column] = value
    magnitudes = newsvendor(Scenarios.table(table)).magnitudes
    assert not magnitudes.well_scaled and place in str(magnitudes.extremes()[1])


def test_an_infinite_value_does_not_hide_the_greatest_finite_one():
    listed = Scenarios.table([1, np.inf, 2, 1e12, -np.inf, -5, 3])
    assert scenarios.extreme_scenarios(listed).tolist() == [3, 5]


def combinations():
    rng, blocks = np.random.default_rng(0), [[0, 3], [1], [2, 4]]
    tables = [
        rng.normal(size=(count, len(own))) for count, own in zip((7, 5, 9), blocks, strict=True)
    ]
    discrete = [
        Discrete(np.array(own), table, np.full(len(table), 1 / len(table)))
        for own, table in zip(blocks, tables, strict=True)
    ]
    return Distribution(5, discrete, []).scenarios()


def states_and_demands():
    problem = get_problem("disruption")
    return problem.build(problem.generate(problem.keys_type(), 1), "paper").scenarios


@pytest.mark.parametrize("make", [combinations, states_and_demands])
def test_lists_that_name_their_extreme_scenarios_miss_none(make):
    listed = make()
    every, named = listed.values(), listed.values(scenarios.extreme_scenarios(listed))
    assert len(named) < len(every) / 5
    assert np.array_equal(named.min(axis=0), every.min(axis=0))
    assert np.array_equal(named.max(axis=0), every.max(axis=0))
