"""Demand, delays, availability and spot prices: drawn or listed, and as a program's parameters."""

from collections.abc import Callable
from functools import lru_cache
from math import prod
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy import special

from stochsupply.problems.food.data import Data
from stochsupply.problems.food.instance import Scenario
from stochsupply.problems.validation import normalised
from stochsupply.program import Builder, Expression, Scenarios, TwoStageProgram, Vector, keyed_seed

# A spot price stays above this share of the price in advance.
_LEAST_SPOT_PRICE = 0.01
_ROUNDING: dict[str, Callable[[Vector], Vector]] = {
    "nearest": lambda delay: np.floor(delay + 0.5),
    "down": np.floor,
    "up": np.ceil,
}
_CACHED_NUMBERS = 4_000_000
T = TypeVar("T")


class Outcome(NamedTuple):
    demand: Vector  # k, t, r
    delay: Vector  # t, s
    availability: Vector  # t, s
    spot_price: Vector  # s


class Parameters(NamedTuple, Generic[T]):
    """An outcome in the form in which the models are linear in it."""

    demand: T  # k, t, r
    inverse_demand: T  # k, t, r
    """Zero where there is no demand."""
    idle_cells: T
    """How many products, periods and retailers have no demand."""
    arriving: T  # t, s, a
    """The share of the order for period t that arrives a periods late, and is still of use."""
    lost: T  # t, s
    """The share that is sent but arrives past the horizon or the shelf-life."""
    spot_price: T  # s
    too_old: T  # t, s
    """The part of `lost` that arrives within the horizon, but past the shelf-life."""


class Uncertainty:
    def __init__(self, data: Data) -> None:
        self._data = data
        products, suppliers = data.instance.products, data.instance.suppliers
        self._mean = data.by_cell([product.demand.mean for product in products])
        deviation = data.by_cell([product.demand.deviation for product in products])
        self._varies = (self._mean > 0) & (deviation > 0)
        self._shape = (self._mean[self._varies] / deviation[self._varies]) ** 2
        self._mean_delay = np.array([supplier.mean_delay for supplier in suppliers])
        self._least = np.array([supplier.availability.least for supplier in suppliers])
        self._most = np.array([supplier.availability.most for supplier in suppliers])
        self._surcharge = np.array([each.spot_surcharge.mean for each in suppliers])
        self._surcharge_deviation = np.array([each.spot_surcharge.deviation for each in suppliers])
        t, s, a = np.ogrid[: data.periods, : len(suppliers), : data.raw_ages]
        self._in_time = (a < data.raw_life[data.kind[s]]) & (t + a < data.periods)
        cells, orders = data.cells, self._in_time.shape
        self._shapes = (cells, cells, (), orders, orders[:2], orders[1:2], orders[:2])

    def declare(self, model: Builder) -> Parameters[Expression]:
        """In the order in which `encoded` gives them."""
        return Parameters(*(model.random(*shape) for shape in self._shapes))

    def encoded(self, outcome: Outcome) -> Vector:
        demand, sent = outcome.demand, outcome.availability
        inverse = np.divide(1.0, demand, out=np.zeros(demand.shape), where=demand > 0)
        arrives = self._in_time & (outcome.delay[..., None] == np.arange(self._data.raw_ages))
        arriving, lost = sent[..., None] * arrives, sent * ~arrives.any(axis=2)
        periods = self._data.periods
        too_old = lost * (np.arange(periods)[:, None] + outcome.delay < periods)
        parts = (demand, inverse, np.sum(demand == 0), arriving, lost, outcome.spot_price, too_old)
        return np.concatenate([np.ravel(part) for part in parts])

    def decoded(self, encoded: Vector) -> Parameters[Vector]:
        parts = np.split(encoded, np.cumsum([prod(shape) for shape in self._shapes[:-1]]))
        return Parameters(*map(np.reshape, parts, self._shapes))

    def program(self, model: Builder) -> TwoStageProgram:
        instance = self._data.instance
        if instance.sample is None:
            assert instance.scenarios is not None
            listed = instance.scenarios
            weights = normalised([scenario.probability for scenario in listed])
            scenarios = Scenarios(weights, lambda at: self.encoded(self._given(listed[at])))
            sampler = None
        else:
            sampler, seed = self._sample, keyed_seed("food", instance.sample.seed)
            scenarios = Scenarios.drawn(sampler, instance.sample.count, seed)
        remembered = lru_cache(_CACHED_NUMBERS // self._mean.size)(scenarios.outcome)
        return model.build(Scenarios(scenarios.probabilities, remembered), sampler)

    def expected(self) -> Outcome:
        """Each quantity at its mean, with delays rounded to the nearest period."""
        listed = self._data.instance.scenarios or [Scenario()]
        weights = normalised([scenario.probability for scenario in listed])
        parts = zip(*map(self._given, listed), strict=True)
        mean = Outcome(*(np.average(part, axis=0, weights=weights) for part in parts))
        return mean._replace(delay=_ROUNDING["nearest"](mean.delay))

    def least_availability(self) -> Vector:
        """By supplier: no scenario, drawn or listed, sends a smaller share that is not zero."""
        if (listed := self._data.instance.scenarios) is None:
            return self._least
        sent = np.array([self._given(scenario).availability for scenario in listed])
        return np.where(sent > 0, sent, 1.0).min(axis=(0, 1))

    def draw(self, rng: np.random.Generator) -> Outcome:
        """By inverting distributions: numpy's other samplers may change between versions."""
        data = self._data
        delay, available = rng.random((2, data.periods, len(data.suppliers)))
        normal = special.ndtri(rng.random(len(data.suppliers)))
        quantiles = rng.random(data.cells)[self._varies]
        demand = self._mean.copy()
        demand[self._varies] *= special.gammaincinv(self._shape, quantiles) / self._shape
        surcharge = self._surcharge + self._surcharge_deviation * normal
        least_price = _LEAST_SPOT_PRICE if data.readings.spot_discounts else 1.0
        return Outcome(
            # A very skewed distribution yields demands whose inverse no solver would take.
            np.where(demand < 1e-6 * self._mean, 0.0, demand),
            _ROUNDING[data.readings.delay_rounding](-self._mean_delay * np.log1p(-delay)),
            self._least + (self._most - self._least) * available,
            data.advance_price * np.maximum(1 + surcharge, least_price),
        )

    def _sample(self, rng: np.random.Generator) -> Vector:
        return self.encoded(self.draw(rng))

    def _given(self, scenario: Scenario) -> Outcome:
        data = self._data

        def by_supplier(given: dict, means: Vector) -> list:
            return [given.get(name, mean) for name, mean in zip(data.suppliers, means, strict=True)]

        products = data.instance.products
        return Outcome(
            data.by_cell([scenario.demand.get(each.name, each.demand.mean) for each in products]),
            data.by_period(by_supplier(scenario.delay, _ROUNDING["nearest"](self._mean_delay))),
            data.by_period(by_supplier(scenario.availability, (self._least + self._most) / 2)),
            np.array(by_supplier(scenario.spot_price, data.advance_price * (1 + self._surcharge))),
        )
