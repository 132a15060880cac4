import pytest

from stochsupply import Builder, Scenarios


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
