"""Best-first branch and price, on the integer first-stage variables and on the tenders."""

import heapq
from itertools import count

import numpy as np

from stochsupply.methods.progress import Progress
from stochsupply.methods.tender_space import branching
from stochsupply.methods.tender_space.blocks import Split
from stochsupply.methods.tender_space.decisions import Decisions
from stochsupply.methods.tender_space.master import Column, Master, Node, Relaxed
from stochsupply.methods.tender_space.value_function import Infeasible, ValueFunction
from stochsupply.program.linear import WHOLE
from stochsupply.solvers import Solver

# A node's LP is solved to this share of the allowed gap or, if more, of the node's own gap.
_OF_ALLOWANCE, _OF_GAP = 0.3, 0.1
# Without a decision, the node's gap is taken to be this share of its objective.
_ASSUMED_GAP = 0.05
_FIRST_DIVE = 100


class Search:
    def __init__(self, progress: Progress, solver: Solver) -> None:
        self._progress, self._solver = progress, solver
        self.nodes = self.rounds = 0
        self._open: list[tuple[float, int, Node]] = []
        self._current: Node | None = None
        self._settled = np.inf
        """The least bound of the nodes that are finished."""

    def run(self, split: Split) -> None:
        progress = self._progress
        try:
            function = ValueFunction(progress, self._solver, split, self._pause)
        except Infeasible:
            progress.raise_bound(np.inf)
            return
        self._function, core = function, function.core
        self._master = Master(function, self._solver, progress.program.cost_unit())
        self._decisions = Decisions(progress, function, self._solver)
        least, most = np.ceil(core.lower - WHOLE), np.floor(core.upper + WHOLE)
        ends = 0 * function.last, function.last, least[core.integer], most[core.integer]
        self._current, next_dive, ticket = Node(-np.inf, *ends), _FIRST_DIVE, count()
        while (node := self._current) and not progress.closed:
            self.nodes += 1
            if not (children := self._solve(node)):
                self._settled = min(self._settled, node.bound)
                next_dive = 2 * self.nodes if self.nodes >= next_dive else next_dive
            # Best-first search alone finds decisions late.
            diving = children and (progress.decision is None or self.nodes >= next_dive)
            self._current = children.pop(0) if diving else None
            for child in children:
                heapq.heappush(self._open, (child.bound, next(ticket), child))
            if not diving and self._open:
                self._current = heapq.heappop(self._open)[2]
            self._report()

    def _report(self) -> None:
        bounds = [self._settled, self._progress.cost, *(entry[0] for entry in self._open[:1])]
        self._progress.raise_bound(min(*bounds, self._current.bound if self._current else np.inf))

    def _pause(self) -> None:
        """Let a supervisor or the time limit end a long piece of work."""
        self._progress.raise_bound(-np.inf)
        self._progress.check_time()

    def _solve(self, node: Node) -> list[Node]:
        """Raise the node's bound and return its children, the more promising one first."""
        if self._progress.proves(node.bound):
            return []
        if np.any(node.least > node.most) or self._function.costs(node.upper)[0].sum() == np.inf:
            node.bound = np.inf
            return []
        self._master.restrict(node)
        # A node that offers nothing to branch on lacks only accuracy.
        for share in (_OF_GAP, 0.0):
            if (relaxed := self._generate_columns(node, share)) is None:
                break
            self._decisions.offer_near(relaxed.values)
            if self._progress.proves(node.bound):
                break
            columns, noise = self._master.columns, self._progress.noise
            if children := branching.children(self._function, node, relaxed, columns, noise):
                return children
        return []

    def _generate_columns(self, node: Node, share: float) -> Relaxed | None:
        """Solve the node's LP to a share of its gap. None if its bound rules the node out."""
        progress, master, blocks = self._progress, self._master, self._function.blocks
        while True:
            self.rounds += 1
            if (relaxed := master.solve(progress.check_time())) is None:
                node.bound = np.inf
                return None
            if self.nodes == 1:
                # The root can take long, and a time limit should not find it without a decision.
                self._decisions.offer_near(relaxed.values)
            objective = relaxed.objective
            top = min(objective, progress.cost)
            gap = min(progress.cost - objective, _ASSUMED_GAP * abs(objective))
            goal = max(_OF_ALLOWANCE * progress.allowance(top), share * gap)
            if objective - node.bound <= goal:
                return relaxed
            tolerance = max(2 / 3 * goal, _OF_GAP * (top - node.bound)) / max(len(blocks), 1)
            bound, grown = objective, False
            for block, (at, staircase) in enumerate(blocks):
                box, level = (node.lower[at], node.upper[at]), relaxed.levels[block]
                found = staircase.minimise(relaxed.prices[at], box, level, tolerance, self._pause)
                bound += found.bound - level
                if found.point is not None:
                    grown |= master.add(Column(block, found.point, found.cost))
            stuck = not grown and bound <= node.bound
            node.bound = max(node.bound, bound)
            self._report()
            if progress.proves(node.bound):
                return None
            if objective - node.bound <= goal or stuck:
                return relaxed
