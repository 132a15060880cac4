"""An equivalent model with a tighter relaxation and a far smaller second stage.

A unit under a long-term contract is already paid for, so it is taken before one under an option.
Given a supplier's pair of levels and its capacity, what each contract can deliver is then known,
and (2-1), (2-2) and (2-4) become two bounds that are exact for every pair.
"""

import numpy as np

from stochsupply.problems.contracts.data import Data
from stochsupply.problems.contracts.hints import priorities, rounding, totals
from stochsupply.problems.contracts.model import Portfolio, portfolio
from stochsupply.program import Builder, Expression, Hints, Scenarios, TwoStageProgram, Vector


class _Network:
    """Plants have no limits, so parts take the cheapest. Sites with equal costs are pooled."""

    def __init__(self, data: Data) -> None:
        self.data = data
        to_plant = data.supplier_to_plant + data.strategic_to_plant
        inbound = (to_plant[:, :, None] + data.plant_to_warehouse).min(axis=1)
        costs = np.column_stack([inbound.T, data.warehouse_to_customer, data.holding_cost])
        _, kept, self.depot = np.unique(costs, axis=0, return_index=True, return_inverse=True)
        self.inbound = inbound[:, kept]
        self.outbound, self.holding = data.warehouse_to_customer[kept], data.holding_cost[kept]
        self.pool_inbound, self.pool = np.unique(self.inbound, axis=0, return_inverse=True)
        self.depot, self.pool = self.depot.ravel(), self.pool.ravel()

    def parameters(self, flat: Vector) -> list[Vector]:
        """The random parameters of the model as printed, then those derived from them."""
        data, outcome = self.data, self.data.outcome(flat)
        capacity = outcome.supplier_capacity[:, None, :]
        firm = np.minimum(data.long_term.volume[:, :, None], capacity)
        spare = np.concatenate([capacity, capacity - firm], axis=1)
        optional = np.minimum(data.options.volume[:, None, :, None], spare[:, :, None, :])
        receipts = np.zeros((len(self.holding), data.periods))
        np.add.at(receipts, self.depot, outcome.warehouse_capacity)
        all_outsourced = np.asarray(np.sum(outcome.spot_price * outcome.demand))
        return [*outcome, all_outsourced, firm, optional, receipts]

    def flat_parameters(self, flat: Vector) -> Vector:
        return np.concatenate([part.ravel() for part in self.parameters(flat)])


def strong_model(data: Data) -> TwoStageProgram:
    model, network = Builder("contracts"), _Network(data)
    chosen = portfolio(model, data)
    pair = _pairs(model, data, chosen)
    for total in totals(data):
        count = model.first.variables(total.name, upper=total.most, integer=True)
        model.first.require(
            f"{total.name}_sum", count == (total.weights * getattr(chosen, total.of)).sum()
        )
    demand, spot_price, _, _, all_outsourced, firm, optional, receipts = (
        model.random(*part.shape) for part in network.parameters(np.vstack(data.mean).ravel())
    )
    second, periods = model.second, data.periods
    pools, depots = network.pool_inbound.shape
    taken = second.variables("taken", pools, depots, periods)
    exercised = second.variables("exercised", len(data.suppliers), depots, periods)
    received = second.variables("received", depots, periods, upper=receipts)
    shipped = second.variables("shipped", depots, *demand.shape, upper=demand)
    later = np.arange(periods + 1) > 0
    stock = second.variables("stock", depots, periods + 1, where=later)

    delivered = (firm * chosen.yl[..., None]).sum(1).sum_by(network.pool, pools)
    second.require("long_term", taken.sum(1) <= delivered)
    second.require("option", exercised.sum(1) <= (optional * pair[..., None]).sum((1, 2)))
    second.require("strategic", received.sum(0) <= (data.reserved_volume * chosen.yst).sum())
    second.require("parts", taken.sum(0) + exercised.sum(0) == received)
    second.require("balance", stock[:, 1:] == stock[:, :-1] + received - shipped.sum(1))
    second.require("demand", shipped.sum(0) <= demand, where=depots > 1)
    model.minimise(
        chosen.cost
        + (network.pool_inbound[..., None] * taken).sum()
        + ((network.inbound + data.exercise_price[:, None])[..., None] * exercised).sum()
        + (network.holding[:, None] * stock).sum()
        + all_outsourced
        + ((network.outbound[..., None] - spot_price) * shipped).sum()
    )
    listed = data.scenarios()
    return model.build(
        Scenarios(listed.probabilities, lambda n: network.flat_parameters(listed.outcome(n))),
        lambda rng: network.flat_parameters(data.draw(rng)),
        Hints(priorities(data, model.blocks), rounding(data, model.blocks)),
    )


def _pairs(model: Builder, data: Data, chosen: Portfolio) -> Expression:
    """One binary for each supplier, long-term level (the first is none) and option level."""
    first = model.first
    levels = np.pad(data.long_term.offered, ((0, 0), (1, 0)), constant_values=True)
    offered = levels[:, :, None] & data.options.offered[:, None, :]
    labels = [str(k) for k in range(levels.shape[1])]
    pair = first.binaries("pair", data.suppliers, labels, offered.shape[2], where=offered)
    first.require("pair_option", pair.sum(1) == chosen.yo, where=data.options.offered)
    first.require("pair_long_term", pair[:, 1:].sum(2) <= chosen.yl, where=levels[:, 1:])
    first.require("pair_alone", pair[:, 0].sum(1) + chosen.yl.sum(1) <= chosen.yc)
    return pair
