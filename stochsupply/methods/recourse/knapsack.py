"""Lift optimality cuts on capacity rows that a single binary switches on or off.

With the duals of all other rows held, such a row and its variables form a continuous knapsack.
Solving it at both values of the binary gives a cut that is no weaker at either, and far stronger
where the LP's own dual values the whole capacity at the margin of its most profitable unit.
"""

import numpy as np

from stochsupply.methods.recourse.layout import realised
from stochsupply.program import Indices, TwoStageProgram, Vector
from stochsupply.program.magnitudes import LARGEST_QUANTITY


class KnapsackLifting:
    """Each row is held as `sum(w) <= side` over terms `w = coefficient * y`, padded with zeros."""

    def __init__(self, program: TwoStageProgram) -> None:
        self._program = program
        self.rows = rows = _capacity_rows(program)
        second, links = program.second, program.technology
        self._binaries = links.indices[links.indptr[rows]]
        self._sign = np.where(np.isfinite(second.row_upper[rows]), 1.0, -1.0)
        self._switch = self._sign * links.data[links.indptr[rows]]

        lengths = np.diff(second.matrix.indptr)[rows]
        place = np.arange(lengths.max(initial=0))
        at = np.where(place < lengths[:, None], second.matrix.indptr[rows, None] + place, 0)
        self._columns = second.matrix.indices[at]
        used = (place < lengths[:, None]) & (second.matrix.data[at] != 0)
        self._coefficients = np.where(used, self._sign[:, None] * second.matrix.data[at], 1.0)
        ends = self._coefficients * _near_bounds(program)[:, self._columns]
        least, most = np.where(used, np.sort(ends, axis=0), 0.0)
        # An infinite end limits the row's dual instead, which keeps the term at its other end.
        self._no_least, self._no_most = np.isinf(least), np.isinf(most)
        self._least = np.where(self._no_least, np.where(self._no_most, 0.0, most), least)
        self._most = np.where(self._no_most, self._least, most)

    def lift(self, outcomes: Vector, duals: Vector, constants: Vector, slopes: Vector) -> None:
        """Strengthen, in place, each scenario's cut from these row duals."""
        second, random, rows = self._program.second, self._program.randomness, self.rows
        reduced = realised(second.cost, random.cost, outcomes) - duals @ second.matrix
        price = -self._sign * duals[:, rows]
        margin = reduced[:, self._columns] / self._coefficients - price[:, :, None]
        side = np.where(
            self._sign > 0,
            realised(second.row_upper, random.row_upper, outcomes)[:, rows],
            -realised(second.row_lower, random.row_lower, outcomes)[:, rows],
        )
        lowest = np.minimum(-margin.min(axis=2, where=self._no_most, initial=0.0), price)
        highest = np.maximum(-margin.max(axis=2, where=self._no_least, initial=-np.inf), price)
        order = margin.argsort(axis=2)
        scenario, row = np.ogrid[: len(margin), : len(rows)]
        room, least = self._most - self._least, self._least.sum(axis=1)
        filled = room[row[:, :, None], order].cumsum(axis=2)

        def price_of(rank: Indices | int) -> Vector:
            return np.asarray(-margin[scenario, row, order[scenario, row, rank]])

        def profits(at: Vector) -> Vector:
            """What the terms earn above their least values, at this price of capacity."""
            net = margin + at[:, :, None]
            return np.asarray(np.einsum("srt,rt->sr", np.minimum(net, 0.0, out=net), -room))

        before = profits(price)

        def gain(capacity: Vector) -> Vector:
            spare = capacity - least
            beyond = filled > spare[:, :, None]
            critical = np.where(beyond[:, :, -1], price_of(beyond.argmax(axis=2)), -np.inf)
            best = np.clip(np.where(spare < 0, np.inf, critical), lowest, highest)
            best = np.where(np.isfinite(best), best, np.maximum(price_of(0), price))
            return np.maximum(before - profits(best) - (best - price) * spare, 0.0)

        # A scenario in which the row is free gains nothing from it.
        binding = np.isfinite(side)
        side = np.where(binding, side, 0.0)
        closed, opened = gain(side) * binding, gain(side - self._switch) * binding
        constants += closed.sum(axis=1)
        np.add.at(slopes.T, self._binaries, (opened - closed).T)


def _near_bounds(program: TwoStageProgram) -> Vector:
    """The lower and upper bounds without the huge ones, which would turn rounding into a gain."""
    lower, upper = program.second.lower, program.second.upper
    return np.array(
        [
            np.where(lower < -LARGEST_QUANTITY, -np.inf, lower),
            np.where(upper > LARGEST_QUANTITY, np.inf, upper),
        ]
    )


def _capacity_rows(program: TwoStageProgram) -> Indices:
    """One-sided rows with one binary and no random coefficient, no two sharing a variable."""
    second, links, random = program.second, program.technology, program.randomness
    if len(random.matrix) or len(random.lower) or len(random.upper):
        return np.zeros(0, dtype=np.intp)
    suitable = (np.diff(links.indptr) == 1) & (np.diff(second.matrix.indptr) > 1)
    suitable &= np.isfinite(second.row_lower) != np.isfinite(second.row_upper)
    suitable[random.technology.coordinates(links)[0]] = False
    lower, upper = _near_bounds(program)
    bounded = np.isfinite(lower) & np.isfinite(upper)
    taken, rows = np.zeros(second.columns, dtype=bool), []
    for row in np.flatnonzero(suitable):
        columns = second.matrix.indices[second.matrix.indptr[row] : second.matrix.indptr[row + 1]]
        switched = program.first.binary[links.indices[links.indptr[row]]]
        # Without a bounded term there is one critical price, and the LP has found it.
        if switched and bounded[columns].any() and not taken[columns].any():
            taken[columns] = True
            rows.append(row)
    return np.array(rows, dtype=np.intp)
