"""The thesis's cuts on one scenario's cost θ: the L-cut (5.8), and cuts 1, 2, 3A and 3B.

With z the cost at the present plan and L that with every option reserved, each reads
θ ≥ z + Σ δ x over the options that the plan lacks; the L-cut has δ = L − z throughout.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.problems.consolidation.data import INBOUND, OUTBOUND, Data
from stochsupply.problems.consolidation.routes import Router, Routing, open_rates
from stochsupply.program import Mask, Vector
from stochsupply.solvers import Solver

CutName = Literal["L", "1", "2", "3A", "3A+3B"]
_Cut = tuple[float, Vector]
"""A constant, and a slope for each site and slot."""


class ThesisCuts:
    """A hook for `Hints.integer_cuts`, whose `lower_bound` is one for `Hints.recourse_bound`.

    Unless `repaired`, cuts 2, 3A and 3B are as printed, and can cut off the optimum: they count
    what a new option saves on its own site's orders, but not the room that those free for others.
    """

    def __init__(self, data: Data, name: CutName, repaired: bool, solver: Solver) -> None:
        self._data, self._name, self._repaired, self._solver = data, name, repaired, solver
        self._everything = Router(data, data.offered, solver)
        self._floors: dict[bytes, float] = {}
        self.sharper: list[bool] = []
        """For each cut 1 so far, whether it was stronger than the L-cut."""

    def lower_bound(self, demand: Vector, seconds: float) -> float:
        """L, a scenario's cost with every option reserved: step 2 of Algorithm 1."""
        if (key := demand.tobytes()) not in self._floors:
            volume = demand * self._data.unit_volume
            self._floors[key] = self._everything.route(volume, seconds).bound
        return self._floors[key]

    def __call__(self, demand: Vector, decision: Vector, seconds: float) -> tuple[Vector, Vector]:
        data, deadline = self._data, Deadline(seconds)
        plan, volume = data.reserved(decision), demand * data.unit_volume
        least = self.lower_bound(demand, seconds)
        present = Router(data, plan, self._solver).route(volume, deadline.remaining)
        cost = present.bound
        l_cut = np.where(plan, 0.0, min(least - cost, 0.0))
        if self._name == "L" or not l_cut[data.offered].any():
            cuts = [(cost, l_cut)]
        elif self._name == "1":
            cuts = [(cost, self._cut_1(plan, volume, present, l_cut, deadline))]
        else:
            savings = _Savings(data, plan, volume, present, self._repaired)
            cuts = list(self._estimated_cuts(savings, cost, l_cut))
        constants, slopes = zip(*cuts, strict=True)
        return np.array(constants), np.array(slopes)[:, data.offered]

    def _cut_1(
        self, plan: Mask, volume: Vector, present: Routing, l_cut: Vector, deadline: Deadline
    ) -> Vector:
        """(5.10): solve again with an option at each time at which the spot market was used."""
        data, wanted = self._data, np.zeros_like(plan)
        for order in np.flatnonzero((present.slot == data.slots).any(axis=1)):
            slot = present.slot[order]
            arrivals, departures = (
                (at == data.slots) | (np.arange(data.slots) == at) for at in slot
            )
            waits = np.where(np.outer(arrivals, departures), data.waits[order], np.inf)
            wanted[data.site[order], np.unravel_index(waits.argmin(), waits.shape)] = True
        wanted &= ~plan
        slopes = l_cut.copy()
        if wanted.any():
            wider = Router(data, plan | wanted, self._solver)
            change = wider.route(volume, deadline.remaining).bound - present.bound
            slopes[wanted] = np.clip(change, l_cut[wanted], 0.0)
        self.sharper.append(bool(np.any(slopes > l_cut + 1e-6 * present.cost)))
        return slopes

    def _estimated_cuts(self, savings: "_Savings", cost: float, l_cut: Vector) -> Iterator[_Cut]:
        lacking, floor = self._data.offered & (l_cut < 0), l_cut.min()
        single = np.zeros_like(l_cut)
        for site, slot in np.argwhere(lacking):
            change = savings.change(site, [slot], other_side_open=self._name == "2")
            single[site, slot] = np.clip(change, floor, 0.0)
        if self._name == "2":
            yield cost, single  # (5.11)
            return
        for site, slot in np.argwhere(lacking):
            slopes = l_cut.copy()
            slopes[site, slot] = single[site, slot]
            yield cost, slopes  # (5.15)
        if self._name == "3A+3B":
            for site, slot in np.argwhere(single < 0):
                if slot != (best := single[site].argmin()):
                    change = np.clip(savings.change(site, [best, slot]), floor, 0.0)
                    slopes = l_cut.copy()
                    slopes[site, [best, slot]] = -change
                    yield cost + 3 * change, slopes  # (5.20)


class _Savings:
    """Estimates δ with capacities ignored: (5.13), (5.17) and (5.22)."""

    def __init__(
        self, data: Data, plan: Mask, volume: Vector, present: Routing, repaired: bool
    ) -> None:
        self._data, self._volume = data, volume
        self._usable = np.pad(plan, ((0, 0), (0, 1)), constant_values=True)
        self._paid = volume * data.rates[np.arange(len(volume)), *present.slot.T]
        self._rest = 0.0
        if repaired:
            # Every order may get its cheapest route, whichever site the new options belong to.
            self._paid = volume * open_rates(data, plan).min(axis=(1, 2))
            self._rest = self._paid.sum() - present.bound

    def change(self, site: int, slots: list[np.intp], other_side_open: bool = False) -> float:
        data = self._data
        leg = INBOUND if site < len(data.suppliers) else OUTBOUND
        orders = np.flatnonzero(data.site[:, leg] == site)
        usable = self._usable[data.site[orders]]
        usable[:, leg, slots] = True
        usable[:, 1 - leg] |= other_side_open
        routes = usable[:, INBOUND, :, None] & usable[:, OUTBOUND, None, :]
        least = np.where(routes, data.rates[orders], np.inf).min(axis=(1, 2))
        return float(self._volume[orders] @ least - self._paid[orders].sum() + self._rest)
