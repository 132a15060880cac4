"""Models 3.1, 4.1 and 4.2 as printed, and equivalent ones with a tighter relaxation."""

from typing import NamedTuple

import numpy as np

from stochsupply.problems.consolidation.data import INBOUND, OUTBOUND, UNUSABLE, Data
from stochsupply.program import Builder, Expression, Scenarios, TwoStageProgram
from stochsupply.program.builder import Stage

# The thesis's letters for a leg's options, its orders on them, and what goes by the spot market.
_LETTERS = {INBOUND: ("x", "u", "mu"), OUTBOUND: ("y", "w", "lambda")}


class _Leg(NamedTuple):
    carried: Expression
    """By order and slot: whether the order travels at that time."""
    time: Expression
    cost: Expression


def paper_model(data: Data, relaxed: bool = False) -> TwoStageProgram:
    """With `relaxed`, u and w are continuous, as in Appendix A."""
    return _Formulation(data, strong=False, whole=not relaxed).program()


def strong_model(data: Data) -> TwoStageProgram:
    return _Formulation(data, strong=True, whole=True).program()


class _Formulation:
    def __init__(self, data: Data, strong: bool, whole: bool) -> None:
        self.data, self.strong, self.whole = data, strong, whole
        self.model = Builder("consolidation")
        # Model 3.1 decides everything at once, so its decision is a complete schedule.
        self.deterministic = data.model == "3.1"
        self.stage: Stage = self.model.first if self.deterministic else self.model.second
        demand = data.demand[0] if self.deterministic else self.model.random(len(data.orders))
        self.volume = Expression.of(demand) * data.unit_volume
        count = len(data.suppliers)
        self.sites = {INBOUND: slice(count), OUTBOUND: slice(count, None)}
        self.reserved = {
            leg: self.model.first.binaries(
                _LETTERS[leg][0], names, data.slots, where=data.offered[self.sites[leg]]
            )
            for leg, names in ((INBOUND, data.suppliers), (OUTBOUND, data.customers))
        }

    def program(self) -> TwoStageProgram:
        data, inbound, outbound = self.data, self._leg(INBOUND), self._leg(OUTBOUND)
        if self.strong:
            self._wave_by_wave(inbound.carried, outbound.carried)
        else:
            self.stage.require("in_time", inbound.time <= outbound.time)  # (d)
        holding = self.volume * data.holding * (outbound.time - inbound.time)
        self.model.minimise(inbound.cost + outbound.cost + holding.sum())  # (a)
        if self.deterministic:
            return self.model.build(Scenarios.table(np.zeros((1, 0))))
        return self.model.build(data.scenarios, data.distribution)

    def _leg(self, leg: int) -> _Leg:
        data, stage, sites = self.data, self.stage, self.sites[leg]
        _, letter, spot_letter = _LETTERS[leg]
        site, reserved = data.site[:, leg], self.reserved[leg]
        own_site = site - (sites.start or 0)
        usable = data.waves[:, leg] != UNUSABLE if self.strong else data.offered[site]
        # Both formulations of Model 3.1 must name the same variables.
        present = data.offered[site] if self.deterministic else usable
        carried = stage.variables(
            letter, data.orders, data.slots, upper=1.0 * usable, integer=self.whole, where=present
        )
        load = (self.volume[:, None] * carried).sum_by(own_site, reserved.shape[0])
        room, cost = data.capacity[sites] * reserved, (data.cost[sites] * reserved).sum()
        if self.strong:
            stage.require(f"{letter}_reserved", carried <= reserved[own_site], where=usable)
        if data.model == "4.1":
            overflow = stage.variables(spot_letter, *reserved.shape, where=data.offered[sites])
            room, cost = room + overflow, cost + data.overflow_price * overflow.sum()
        # In Model 4.1, an order on an option that is not reserved is all overflow: a spot order.
        if data.model == "4.2" or (data.model == "4.1" and self.strong):
            if self.strong:
                usable = (data.spot_slots[:, leg, :, None] == np.arange(data.slots)).any(axis=1)
            spot = stage.binaries(f"{letter}_spot", data.orders, data.slots, where=usable)
            carried = carried + spot
            cost = cost + (self.volume * data.spot_price * spot.sum(1)).sum()
        stage.require(f"{letter}_once", carried.sum(1) == 1)  # (b), (c)
        stage.require(f"{letter}_room", load <= room, where=data.offered[sites])  # (e), (f)
        time = data.time_since_first if self.strong else data.time
        return _Leg(carried, (time[site] * carried).sum(1), cost)

    def _wave_by_wave(self, arrives: Expression, leaves: Expression) -> None:
        """By the end of each wave, no more of an order has left than has arrived."""
        waves = self.data.waves
        last = waves.max(axis=(1, 2))[:, None]
        wave = np.arange(max(int(last.max()), 0))
        # Each leg sums to one, so a row may as well count the later waves, where they are fewer.
        counted = (waves[:, :, None, :] <= wave[:, None]) * 1.0 - (2 * wave >= last)[
            :, None, :, None
        ]
        arrived = (counted[:, INBOUND] * arrives[:, None, :]).sum(2)
        left = (counted[:, OUTBOUND] * leaves[:, None, :]).sum(2)
        self.stage.require("in_time", left <= arrived, where=wave < last)
