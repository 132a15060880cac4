"""Tiny instances whose numbers span many orders of magnitude."""

import numpy as np

from stochsupply.problems.consolidation.instance import ConsolidationInstance
from tests.problems.consolidation.enumeration import tiny


def _options(fields):
    return [each for site in fields["suppliers"] + fields["customers"] for each in site["options"]]


def _scale(entries, key, factor):
    for entry in entries:
        entry[key] *= factor


def huge_spot_price(fields, rng):
    fields["penalty"] *= 10.0 ** rng.integers(5, 13)


def other_unit_of_volume(fields, rng):
    # A power of two, so that an order which fits exactly still does.
    factor = 2.0 ** (rng.choice([-1, 1]) * rng.integers(15, 35))
    _scale(_options(fields), "capacity", factor)
    _scale(fields["products"], "volume", factor)
    if rng.random() < 0.5:
        _scale(fields["products"], "holding_cost", 1 / factor)
        fields["penalty"] /= factor if fields["penalty_per"] == "volume" else 1


def other_unit_of_money(fields, rng):
    factor = 10.0 ** (rng.choice([-1, 1]) * rng.integers(5, 11))
    _scale(_options(fields), "cost", factor)
    _scale(fields["products"], "holding_cost", factor)
    fields["penalty"] *= factor


def rare_dear_scenario(fields, rng):
    if fields["probabilities"]:
        rare = 10.0 ** -rng.integers(5, 12)
        fields["probabilities"] = rng.permutation([rare, 1 - rare]).tolist()
        fields["penalty"] /= rare


def one_forbidden_option(fields, rng):
    rng.choice(_options(fields))["cost"] = 10.0 ** rng.integers(8, 16)


def one_unlimited_option(fields, rng):
    rng.choice(_options(fields))["capacity"] = 10.0 ** rng.integers(8, 16)


def one_small_product(fields, rng):
    rng.choice(fields["products"])["volume"] *= 2.0 ** -rng.integers(10, 22)


def one_dear_product(fields, rng):
    rng.choice(fields["products"])["holding_cost"] *= 10.0 ** rng.integers(5, 11)


def late_times(fields, rng):
    offset = 10.0 ** rng.integers(6, 11)
    for option in _options(fields):
        option["time"] += offset


KINDS = [
    huge_spot_price,
    other_unit_of_volume,
    other_unit_of_money,
    rare_dear_scenario,
    one_forbidden_option,
    one_unlimited_option,
    one_small_product,
    one_dear_product,
    late_times,
]


def badly_scaled(model, seed, *kinds):
    fields, rng = tiny(model, seed).model_dump(), np.random.default_rng(seed)
    for kind in kinds:
        kind(fields, rng)
    return ConsolidationInstance(**fields)
