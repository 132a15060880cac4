"""Best-first search over boxes of the linking variables."""

import heapq
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.errors import UnsupportedError
from stochsupply.methods.branching.box import Box
from stochsupply.methods.branching.master import Master
from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.fixed_charge import FixedChargeRecourse, NotCovered
from stochsupply.methods.fixed_charge.recourse import MOST_SWITCHES
from stochsupply.methods.gate import gated
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.program import Indices, Result, TwoStageProgram, Vector
from stochsupply.solvers import get_solver

# A box has two to this power of corners.
_MOST_LINKING = 10
# The probability that is left after each tier of scenarios.
_TAILS = (1e-1, 1e-2, 1e-3, 1e-4)
_SMALLEST_TIER = 200
# As a share of its width at the root: a narrower side is lost in the solver's tolerances.
_NARROWEST = 1e-7


@dataclass(order=True)
class _Node:
    bound: float
    box: Box = field(compare=False)
    lower_bounds: Vector = field(compare=False)
    """For each tier, at each corner, a concave function below the tier's expected cost."""
    decision: Vector = field(compare=False)
    """Where the bound is attained."""


def why_unsupported(program: TwoStageProgram) -> str:
    """Why the method cannot take this program; empty if it can."""
    hook, first, linking = program.hints.fixed_charges, program.first, program.linking
    if hook is None:
        return f"{program.name} has no hint 'fixed_charges' to bound its recourse with"
    if not 0 < linking.sum() <= _MOST_LINKING:
        return f"{program.name} has {linking.sum()} linking variables, not 1 to {_MOST_LINKING}"
    if not np.isfinite(first.upper - first.lower)[linking].all():
        return f"a linking variable of {program.name} lacks a bound"
    stages = hook(program.scenarios.values([0]))
    if stages is None:
        return f"the hint 'fixed_charges' of {program.name} does not cover these scenarios"
    if len(stages.needs) > MOST_SWITCHES:
        return f"{program.name} has {len(stages.needs)} switches a scenario, over {MOST_SWITCHES}"
    return ""


def _branch(progress: Progress, options: Options) -> Result:
    program = progress.program
    if reason := why_unsupported(program):
        raise UnsupportedError(f"{reason}: use the method 'extensive'")
    search = _Search(progress, options)
    try:
        with suppress(OutOfTime):
            search.run()
    except NotCovered:
        message = (
            "The hint does not cover every scenario, so the extensive form was solved instead."
        )
        return finish_by_extensive(search.progress, options, message=message)
    passes = search.solved / len(program.scenarios)
    return search.progress.result(nodes=search.nodes, metrics={"scenario_passes": passes})


solve_branching = gated(_branch, rescale=False)


def _tiers(probabilities: Vector) -> list[Indices]:
    """The scenarios from the likeliest down, in groups of ever less weight."""
    order = np.argsort(-probabilities, kind="stable")
    covered = np.cumsum(probabilities[order]) / probabilities.sum()
    ends = [0]
    for end in covered.searchsorted(1 - np.array(_TAILS)).tolist():
        if ends[-1] + _SMALLEST_TIER <= end <= len(order) - _SMALLEST_TIER:
            ends.append(end)
    return np.split(order, ends[1:])


class _Search:
    def __init__(self, progress: Progress, options: Options) -> None:
        self.progress, self.program = progress, progress.program
        self.nodes = self.solved = 0
        self._master = Master(progress, get_solver(options.solver))
        self._recourse = FixedChargeRecourse(self.program, options)
        self._tiers = _tiers(self.program.scenarios.probabilities)
        self._open: list[_Node] = []

    def run(self) -> None:
        progress, master = self.progress, self._master
        root = master.tightened(master.whole)
        start = master.minimum(root, np.zeros(len(root.corners))) if root else None
        if root is None or start is None:
            progress.raise_bound(np.inf)
            return
        unknown = np.zeros((len(self._tiers), len(root.corners)))
        self._open.append(_Node(-np.inf, root, unknown, start[1]))
        settled = np.inf  # the least bound of the boxes that are too small to split
        while self._open and not progress.closed:
            node = heapq.heappop(self._open)
            self.nodes += 1
            self._refresh(node)
            if (side := self._side(node.box, root)) is not None:
                for half in node.box.halves(side, master.integer):
                    self._add(half, node)
            elif found := master.minimum(node.box, node.lower_bounds.sum(axis=0)):
                settled = min(settled, max(found[0], node.bound))
            lowest = self._open[0].bound if self._open else np.inf
            progress.raise_bound(min(lowest, settled, progress.cost))

    def _refresh(self, node: _Node) -> None:
        """Solve tiers at the node's decision, until it is seen not to be the best so far.

        The unlikely scenarios, which are most of them, usually keep the bounds that they inherited.
        """
        progress, decision = self.progress, node.decision
        estimates = node.lower_bounds @ node.box.weights(decision[None, self._master.linking])[0]
        first_cost = self.program.first.value(decision)
        for tier, scenarios in enumerate(self._tiers):
            if tier and first_cost + estimates.sum() >= progress.cost:
                return
            estimates[tier], node.lower_bounds[tier] = self._recourse.expected(
                scenarios, decision, node.box.corners, progress.check_time()
            )
            self.solved += len(scenarios)
        progress.offer(decision, first_cost + float(estimates.sum()), checked=True)

    def _side(self, box: Box, root: Box) -> int | None:
        """An integer variable that is still free, or else the relatively widest side."""
        widths = box.widths / np.where(root.widths > 0, root.widths, 1.0)
        widths += self._master.integer & (box.widths > 0)
        return int(widths.argmax()) if widths.max() > _NARROWEST else None

    def _add(self, half: Box, parent: _Node) -> None:
        if (box := self._master.tightened(half)) is None:
            return
        lower_bounds = parent.lower_bounds @ parent.box.weights(box.corners).T
        if found := self._master.minimum(box, lower_bounds.sum(axis=0)):
            heapq.heappush(
                self._open, _Node(max(found[0], parent.bound), box, lower_bounds, found[1])
            )
