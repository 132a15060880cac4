"""The best setting of each scenario's switches, and bounds on its cost at other first stages."""

import numpy as np

from stochsupply.methods.fixed_charge.simplex import solve_all
from stochsupply.program import Mask, Vector
from stochsupply.program.hints import FixedCharges
from stochsupply.solvers import Solver

_TIE = 1e-10


def settings(switches: int) -> Mask:
    """Every setting of the switches, those with more of them on coming first."""
    every = (np.arange(2**switches)[:, None] >> np.arange(switches) & 1).astype(bool)
    return every[np.argsort(-every.sum(axis=1), kind="stable")]


class Enumeration:
    """Solves a batch of scenarios at `point`: a one, followed by the linking variables.

    Few settings need their LP solved. An LP's prices bound every setting that opens no column
    with a negative reduced cost, and its solution serves every setting that opens those it uses.
    """

    def __init__(self, stages: FixedCharges, point: Vector, solver: Solver) -> None:
        self._stages = stages
        self._on = on = settings(len(stages.needs))
        opens = ~(~on @ stages.needs)
        opened, closed = opens.T.astype(float), (~opens).T.astype(float)
        limits, charges = stages.limits @ point, stages.charges @ point @ on.T
        count = len(limits)

        best = np.full(count, np.inf)
        floors = np.full((count, len(on)), -np.inf)
        self._cuts: list[Vector] = []
        self._cut_of = np.zeros(floors.shape, dtype=np.intp)
        tried = np.zeros(floors.shape, dtype=bool)
        live, setting = np.arange(count), np.zeros(count, dtype=np.intp)
        while live.size:
            found = solve_all(
                stages.cost[live], stages.matrix[live], limits[live], opens[setting], solver
            )
            objectives = found.objectives[:, None]
            served = (found.values > 0) @ closed == 0
            served[np.arange(live.size), setting] = tried[live, setting] = True
            totals = np.where(served, objectives + charges[live], np.inf)
            best[live] = np.minimum(best[live], totals.min(axis=1))

            raised = (found.improving @ opened == 0) & (objectives > floors[live])
            floors[live] = np.where(raised, objectives, floors[live])
            self._cut_of[live] = np.where(raised, len(self._cuts), self._cut_of[live])
            self._cuts.append(np.zeros(stages.base.shape))
            self._cuts[-1][live] = -(found.prices[:, None, :] @ stages.limits[live])[:, 0]

            to_beat = best[live] - _TIE * np.abs(best[live])
            promising = (floors[live] + charges[live] < to_beat[:, None]) & ~tried[live]
            unsettled = promising.any(axis=1)
            live, setting = live[unsettled], promising[unsettled].argmax(axis=1)
        self.costs: Vector = best + stages.base @ point
        """Each scenario's true cost at the point."""

    def bounds(self, points: Vector) -> Vector:
        """For each scenario, a function's values at these points, which are given as rows.

        The function is concave, nowhere above the scenario's cost, and equal to it at the point
        that was solved: it is the least, over the settings, of their charges and their LP's cut.
        """
        stages, each = self._stages, np.arange(len(self.costs))
        cuts = np.array(self._cuts)
        least = np.full((len(each), len(points)), np.inf)
        for on, cut_of in zip(self._on.astype(float), self._cut_of.T, strict=True):
            plane = cuts[cut_of, each] + np.einsum("k,skp->sp", on, stages.charges)
            np.minimum(least, plane @ points.T, out=least)
        return least + stages.base @ points.T
