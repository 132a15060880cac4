"""A program with fixed-charge recourse: stock two materials, then open plants that use them."""

import numpy as np

from stochsupply.program import Builder, Hints, Scenarios
from stochsupply.program.hints import FixedCharges

PLANTS = 3


def plants(seed, scenarios=6, integer=False):
    rng = np.random.default_rng(seed)
    uses, margin = rng.uniform(0.2, 1, (2, PLANTS)), rng.uniform(3, 6, PLANTS)
    charge = rng.uniform(2, 9, PLANTS)
    model = Builder("plants")
    stock = model.first.variables("stock", 2, upper=12, integer=integer)
    model.first.require("store", stock.sum() <= 15)
    demand = model.random(PLANTS)
    made, opened = model.second.variables("made", PLANTS), model.second.binaries("open", PLANTS)
    model.second.require("material", (uses * made).sum(1) <= stock)
    model.second.require("demand", made <= demand * opened)
    model.maximise((margin * made - charge * opened).sum() - 1.5 * stock.sum() + 20)

    def stages(demands):
        count = len(demands)
        limits, charges = np.zeros((count, 2 + PLANTS, 3)), np.zeros((count, PLANTS, 3))
        limits[:, :2, 1:], limits[:, 2:, 0], charges[:, :, 0] = np.eye(2), demands, charge
        matrix = np.tile(np.vstack([uses, np.eye(PLANTS)]), (count, 1, 1))
        cost, needs = np.tile(-margin, (count, 1)), np.eye(PLANTS, dtype=bool)
        return FixedCharges(np.zeros((count, 3)), charges, needs, cost, matrix, limits)

    chances = 0.3 ** np.arange(scenarios)
    listed = Scenarios.table(rng.uniform(0, 8, (scenarios, PLANTS)), chances / chances.sum())
    return model.build(listed, hints=Hints(fixed_charges=stages))
