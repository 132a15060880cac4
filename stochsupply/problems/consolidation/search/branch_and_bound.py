"""Best-first branch and bound on the options, with the Lagrangian relaxation at each node."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from stochsupply.methods.progress import Progress
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.annealing.annealer import Annealer
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.incumbent import Incumbent
from stochsupply.problems.consolidation.search.lagrangian.arrays import (
    CLOSED,
    FREE,
    OPEN,
    Multipliers,
)
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Ascent, Relaxation
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Indices, Mask, Vector

# A node's shares are rounded to a plan if each is this close to zero or one.
_NEARLY_WHOLE = 0.3
# Reduced costs beyond so many thousandths of an option's cost take longer to find than they save.
_WIDEST = 500
_FREQUENCY_RATE = 0.02


@dataclass(order=True)
class _Node:
    bound: float
    fixed: Indices = field(compare=False)
    multipliers: Multipliers = field(compare=False)


class BranchAndBound:
    def __init__(
        self,
        data: Data,
        relaxation: Relaxation,
        annealer: Annealer,
        incumbent: Incumbent,
        progress: Progress,
        options: SearchOptions,
    ) -> None:
        first, last, count = (0.3, 0.01, 120) if data.deterministic else (1.0, 0.015, 70)
        self._steps = np.geomspace(
            options.node_step or first, last, options.node_iterations or count
        )
        self._options = options
        self._data, self._relaxation, self._annealer = data, relaxation, annealer
        self._incumbent, self._progress = incumbent, progress
        fixed = relaxation.root
        # No cost is negative.
        self.root = Ascent(0.0, relaxation.first_multipliers(), np.zeros(fixed.shape))
        """The best ascent before any branching."""
        self._open = [_Node(0.0, fixed, self.root.multipliers)]
        self._discarded = np.inf
        """The least bound of what has been cut off."""
        self.frequency = np.zeros(fixed.shape)
        """How much the relaxations of late have used each option."""
        self.nodes = 0

    @property
    def exhausted(self) -> bool:
        return not self._open

    def tighten_root(self, steps: Vector, until: float) -> None:
        """Raise the bound before any branching, until that many seconds have elapsed."""
        root = self._open[0]
        found = self._ascend(root, steps, until)
        if found.bound > root.bound or not root.bound:
            self._open[0] = _Node(max(found.bound, 0.0), root.fixed, found.multipliers)
            self.root, self.frequency = found, found.share
        self._report()

    def search(self, until: float, deadline: float) -> None:
        """Take up nodes until so many seconds have elapsed, and drop all work at `deadline`."""
        while self._open and self._progress.elapsed < until and not self._progress.closed:
            node = heapq.heappop(self._open)
            self.nodes += 1
            if node.bound >= self._cutoff:
                self._discard(node.bound)
            else:
                self._expand(node, deadline)
            self._report()

    @property
    def _cutoff(self) -> float:
        cost = self._progress.cost
        return cost if cost == np.inf else cost - 0.9 * self._progress.allowance(cost)

    def _report(self) -> None:
        least = self._open[0].bound if self._open else np.inf
        self._progress.raise_bound(min(least, self._discarded))

    def _discard(self, bound: float) -> None:
        self._discarded = min(self._discarded, bound)

    def _ascend(self, node: _Node, steps: Vector, until: float) -> Ascent:
        def proceed(bound: float) -> bool:
            return bound < self._cutoff and self._progress.elapsed < until

        return self._relaxation.ascend(node.multipliers, node.fixed, steps, proceed)

    def _expand(self, node: _Node, deadline: float) -> None:
        found = self._ascend(node, self._steps, deadline)
        bound = max(node.bound, found.bound)
        if bound >= self._cutoff:
            self._discard(bound)
        elif not (node.fixed == FREE).any():
            self._solve_leaf(_Node(bound, node.fixed, node.multipliers), deadline)
        else:
            self.frequency = self.frequency + _FREQUENCY_RATE * (found.share - self.frequency)
            if np.minimum(found.share, 1 - found.share).max() < _NEARLY_WHOLE:
                self._try_plan(found.share > 0.5, deadline)
            for child in self._children(node, found, bound):
                heapq.heappush(self._open, child)

    def _children(self, node: _Node, found: Ascent, bound: float) -> Iterator[_Node]:
        """Fix the options whose other state is hopeless, and branch on a dear, undecided one."""
        cutoff, least = self._cutoff, 1e-3 * self._data.typical_cost
        window = float(np.clip(1.05 * (cutoff - bound), least, _WIDEST * least))
        if_fixed = self._relaxation.bounds_if_fixed(found.multipliers, node.fixed, window)
        excluded = (node.fixed == FREE)[:, :, None] & (if_fixed >= cutoff)
        self._discard(if_fixed[excluded].min(initial=np.inf))
        if excluded.all(axis=2).any():
            return
        fixed = node.fixed.copy()
        fixed[excluded[..., CLOSED]], fixed[excluded[..., OPEN]] = OPEN, CLOSED
        multipliers = self._stored(found.multipliers, node.multipliers)
        if not (fixed == FREE).any():
            yield _Node(bound, fixed, multipliers)
            return
        doubt = found.share * (1 - found.share) + 1e-3 * found.share
        score = np.where(fixed == FREE, doubt * (self._data.cost + least) ** 2, -1)
        option = np.unravel_index(score.argmax(), fixed.shape)
        for state in (OPEN, CLOSED):
            child = fixed.copy()
            child[option] = state
            yield _Node(max(bound, if_fixed[option][state]), child, multipliers)

    def _stored(self, own: Multipliers, given: Multipliers) -> Multipliers:
        """What a node passes on: its own multipliers, or once memory is full those it was given."""
        if len(self._open) * sum(part.size for part in own) * 4 > 1e6 * self._options.node_memory:
            return given
        # The shortage's multiplier lies just below the spot price, so it needs all its digits.
        return own._replace(leg=own.leg.astype(np.float32), wave=own.wave.astype(np.float32))

    def _try_plan(self, plan: Mask, deadline: float) -> None:
        found = self._annealer.routed(plan)
        if self._incumbent.worth_pricing(found):
            left = deadline - self._progress.elapsed
            self._incumbent.price(found, min(left / 10, 1 + self._progress.elapsed / 10))
        self._incumbent.offer(found)

    def _solve_leaf(self, leaf: _Node, deadline: float) -> None:
        """All options are fixed, so the plan's true cost is the node's bound."""
        plan, left = leaf.fixed == OPEN, deadline - self._progress.elapsed
        routes = self._annealer.routed(plan).slot
        bound = self._incumbent.price(Candidate.of(self._data, plan, routes), left)
        if bound is None:
            heapq.heappush(self._open, leaf)
        else:
            self._discard(bound)
