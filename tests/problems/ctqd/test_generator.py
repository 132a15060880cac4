import numpy as np
import pytest

from stochsupply.problems.ctqd import PROBLEM
from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.loading import generated


def instance(seed=1, **keys):
    return generated(PROBLEM, keys, seed).instance


@pytest.mark.parametrize("distribution", ["uniform", "gumbel"])
@pytest.mark.parametrize("policy", [1, 2])
def test_the_ranges_of_table_1(policy, distribution):
    made = instance(suppliers=10, products=20, discount_policy=policy, distribution=distribution)
    data = Data(made)
    demands = data.scenarios.values()
    assert demands.shape == (100, 20)
    assert np.all(
        (demands >= data.planned / 2) & (demands <= 2 * data.planned) & (demands % 1 == 0)
    )
    assert data.sells.any(axis=0).all() and data.sells.any(axis=1).all()
    assert data.available.max() == 15 and data.planned.min() == 1
    assert np.all(data.planned <= data.available.sum(axis=0))
    for product in made.products:
        prices = [s.offers[product.name].price for s in made.suppliers if product.name in s.offers]
        assert 9 <= min(prices) <= max(prices) <= min(220, min(prices) * 1.1 / 0.9 + 0.02)
        assert product.spot_price == pytest.approx(1.2 * max(prices), abs=0.005)
    for supplier, total in zip(made.suppliers, data.available.sum(axis=1), strict=True):
        starts, rates = zip(*((d.start, d.rate) for d in supplier.discounts), strict=True)
        if policy == 2:
            assert (starts, rates) == ((0, 7 * total // 10, 9 * total // 10), (0.01, 0.02, 0.03))
        else:
            assert starts[1] >= int(0.6 * total) and len(starts) <= 5
            assert rates[0] >= 0.01 and list(rates) == sorted(rates) and rates[-1] <= 0.05


@pytest.mark.parametrize("activation", [1, 2])
def test_activation_costs_follow_table_1(activation):
    made = instance(activation=activation)
    own = [sum(offer.price for offer in s.offers.values()) / 10 for s in made.suppliers]
    for supplier, price in zip(made.suppliers, own, strict=True):
        factor = np.mean(own) * (1 if activation == 1 else 1 + 1 / price)
        units = sum(offer.available for offer in supplier.offers.values())
        assert supplier.activation_cost == pytest.approx(factor * units / 10, abs=0.006)


def test_gumbel_demand_has_the_law_of_drawing_again():
    data = Data(instance(suppliers=20, distribution="gumbel", scenarios=4000))
    largest = data.planned.argmax()
    factors = data.scenarios.values()[:, largest] / data.planned[largest]
    draws = np.random.default_rng(0).gumbel(1, 0.25, 100_000)
    kept, levels = draws[(draws >= 0.5) & (draws <= 2)], [0.1, 0.5, 0.9]
    assert np.quantile(factors, levels) == pytest.approx(np.quantile(kept, levels), abs=0.04)


def test_what_each_key_redraws():
    base = instance()
    assert instance() == base != instance(seed=2)
    assert instance(scenarios=30).scenarios == base.scenarios[:30]
    for other in (instance(draw=1), instance(distribution="gumbel")):
        assert other.suppliers == base.suppliers and other.scenarios != base.scenarios


def test_every_supplier_sells_even_a_single_product():
    assert Data(instance(suppliers=40, products=1, subset="coin")).sells.all()


@pytest.mark.parametrize("policy", [1, 2])
def test_the_factors_change_only_their_own_figures(policy):
    base = instance(discount_policy=policy)
    dear = instance(discount_policy=policy, spot_factor=2.4)
    assert (dear.suppliers, dear.scenarios) == (base.suppliers, base.scenarios)
    doubled = [2 * product.spot_price for product in base.products]
    assert [product.spot_price for product in dear.products] == pytest.approx(doubled, abs=0.02)
    cheap = instance(discount_policy=policy, discount_factor=5)
    assert (cheap.products, cheap.scenarios) == (base.products, base.scenarios)
    for ours, usual in zip(cheap.suppliers, base.suppliers, strict=True):
        assert (ours.offers, ours.intervals()) == (usual.offers, usual.intervals())
        rates = [5 * discount.rate for discount in usual.discounts]
        assert [discount.rate for discount in ours.discounts] == pytest.approx(rates)
