"""Branch and cut on a small master, without a solver.

A node takes a solver's tree about a millisecond, most of it in calls and sparse algebra that a
master of a hundred dense columns does not need. The search is best-first with plunges. It uses
reliability branching (Achterberg, Koch and Martin, 2005) and reduced-cost fixing.
"""

import heapq
from typing import NamedTuple

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.benders.master import Master
from stochsupply.methods.benders.node_lp import NodeLP
from stochsupply.program import Indices, Vector
from stochsupply.program.linear import WHOLE
from stochsupply.solvers.protocols import Separator

# A pseudo-cost is trusted after so many observations. Until then, so many columns are probed.
_RELIABLE, _PROBES = 4, 6
# A plunge goes on while its bound is within this share of the gap from the best bound.
_PLUNGE = 0.3


class _Node(NamedTuple):
    bound: float
    number: int
    box: bytes
    """The bounds of the integer columns."""
    branch: tuple[int, int, float, float] | None = None
    """The direction, the column and its move from the parent, and the parent's bound."""


class DenseTree:
    """It tells the separator of its bound as it goes, and may raise `Inaccurate`."""

    def __init__(self, master: Master, separator: Separator, priorities: Indices | None) -> None:
        model = master.model
        self._lp, self._separator = NodeLP(master), separator
        self._columns = columns = np.flatnonzero(model.integer)
        self._ranks = np.zeros(len(columns)) if priorities is None else priorities[columns]
        box = np.array([np.ceil(model.lower - WHOLE), np.floor(model.upper + WHOLE)])[:, columns]
        self._type = np.int8 if np.abs(box).max() < 127 else np.float64
        self._gains, self._counts = np.zeros((2, 2, len(columns)))
        self._open = [_Node(-np.inf, 0, box.astype(self._type).tobytes())]
        self._closed = np.inf
        """The least bound of all that has been pruned."""
        self._made = self._nodes = 0

    def run(self, time_limit: float) -> None:
        deadline, node = Deadline(time_limit), None
        while node or self._open:
            node = node or heapq.heappop(self._open)
            least = min(node.bound, self._open[0].bound if self._open else np.inf)
            if not self._separator.proceed(min(least, self._closed), self._nodes):
                return
            children = self._children(node, deadline) if node.bound < self._cutoff() else []
            node = None
            if children and children[0].bound - least <= _PLUNGE * (self._cutoff() - least):
                node = children.pop(0)
            for child in children:
                heapq.heappush(self._open, child)
        self._separator.proceed(self._closed, self._nodes)

    def _cutoff(self) -> float:
        cutoff = self._separator.cutoff()
        self._closed = min(self._closed, cutoff)
        return cutoff

    def _children(self, node: _Node, deadline: Deadline) -> list[_Node]:
        """Solve a node, and return what is left of it, the better child first."""
        lp, columns = self._lp, self._columns
        box = np.frombuffer(node.box, self._type).reshape(2, -1).astype(float)
        branch = node.branch
        self._nodes += 1
        while True:
            deadline.check()
            lp.lower[columns], lp.upper[columns] = box
            bound = lp.solve(cutoff := self._cutoff())
            if branch:
                self._observe(*branch[:3], min(bound, cutoff) - branch[3])
                branch = None
            if bound >= cutoff:
                return []
            point = lp.point.copy()
            values = point[columns]
            fractional = np.flatnonzero(np.abs(values - values.round()) > WHOLE)
            cuts = (self._separator.separate if len(fractional) else self._separator.enforce)(point)
            if len(cuts.lower):
                lp.add(cuts)
            elif len(fractional):
                break
            else:
                self._closed = min(self._closed, max(bound, node.bound))
                return []
        self._fix(box, cutoff - bound)
        lp.lower[columns], lp.upper[columns] = box
        at, bounds = self._choose(fractional, values, box, bound)
        children = []
        for up in (1, 0):
            own = box.astype(self._type)
            own[1 - up, at] = end = np.floor(values[at]) + up
            self._made += 1
            if bounds[up] < cutoff and own[0, at] <= own[1, at]:
                branch = up, at, abs(end - values[at]), bound
                children.append(
                    _Node(max(bounds[up], node.bound), self._made, own.tobytes(), branch)
                )
        return children if values[at] % 1 >= 0.5 else children[::-1]

    def _fix(self, box: Vector, gap: float) -> None:
        """Narrow the box to where the reduced costs leave the bound below the cutoff."""
        reduced = self._lp.reduced_costs[self._columns]
        at = np.flatnonzero(np.abs(reduced) * (box[1] - box[0]) > gap)
        if not len(at):
            return
        reduced, (lower, upper) = reduced[at], box[:, at]
        steps = np.floor(gap / np.abs(reduced) + WHOLE)
        box[:, at] = np.where(reduced > 0, [lower, lower + steps], [upper - steps, upper])

    def _choose(
        self, fractional: Indices, values: Vector, box: Vector, bound: float
    ) -> tuple[int, list[float]]:
        """The integer column to branch on, and a bound on its lower and its upper child."""
        ranks, cutoff = self._ranks[fractional], self._cutoff()
        fractional = fractional[ranks == ranks.max()]
        below = values[fractional] % 1
        moves, counts = np.array([below, 1 - below]), self._counts[:, fractional]
        gains = moves * (self._gains[:, fractional] + 1e-9) / np.maximum(counts, 1)
        scores, unreliable = _scores(gains), counts.min(axis=0) < _RELIABLE
        bounds = np.full(moves.shape, bound)
        if unreliable.any():
            order = np.argsort(np.where(counts.all(axis=0), -scores, -np.inf), kind="stable")
            for place in order[unreliable[order]][:_PROBES].tolist():
                at = int(fractional[place])
                column, floor = self._columns[at], np.floor(values[at])
                for up, ends in enumerate([(box[0, at], floor), (floor + 1, box[1, at])]):
                    bounds[up, place] = found = max(self._lp.probe(column, *ends, cutoff), bound)
                    self._observe(up, at, moves[up, place], min(found, cutoff) - bound)
                if bounds[:, place].max() >= cutoff:
                    return at, bounds[:, place].tolist()
                gains[:, place] = bounds[:, place] - bound
            scores = _scores(gains)
        best = scores.argmax()
        return int(fractional[best]), bounds[:, best].tolist()

    def _observe(self, up: int, at: int, move: float, gain: float) -> None:
        if gain < np.inf:
            self._gains[up, at] += max(gain, 0.0) / move
            self._counts[up, at] += 1


def _scores(gains: Vector) -> Vector:
    """The product rule. A child that gains nothing does not hide what the other gains."""
    down, up = gains
    return np.maximum(down, 1e-3 * up) * np.maximum(up, 1e-3 * down)
