"""Depth-first branch and bound on a loaded LP.

A MIP solver starts afresh at every call. Hedging solves each model again and again with slightly
different costs and to a loose gap, where a few pivots from the last basis usually solve it.
"""

from dataclasses import dataclass

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.hedging.options import SEARCH_NODES
from stochsupply.program import Indices, LinearModel, Status, Vector
from stochsupply.solvers import LP, MipSolution

# Any looser, and a binary that counts as zero could open a big-M link.
_WHOLE = 1e-9


@dataclass(frozen=True)
class Limits:
    gap: float
    deadline: Deadline
    seconds: float = np.inf
    """The time for branching. The root relaxation may take until the deadline."""
    nodes: float = np.inf
    """After this many nodes and the first dive, any solution is accepted."""
    threads: int = 1
    until_feasible: bool = False
    """Go on past `seconds` until there is a solution."""
    search_nodes: int = SEARCH_NODES
    """The search gives up after this many nodes, or this many more than `nodes` if that is set."""

    def branching_deadline(self) -> Deadline:
        return Deadline(min(self.seconds, self.deadline.remaining))


def search(
    lp: LP, model: LinearModel, priorities: Indices, start: Vector | None, limits: Limits
) -> MipSolution:
    """Minimise `model`, which `lp` holds without its offset. `start` is a feasible point."""
    columns = np.flatnonzero(model.integer)
    ranks = priorities[columns]
    best, values = (np.inf, None) if start is None else (model.value(start), start)
    stack = [(-np.inf, model.lower[columns], model.upper[columns])]
    branching = limits.branching_deadline()
    most = limits.search_nodes + (limits.nodes if limits.nodes < np.inf else 0)
    pruned, nodes = np.inf, 0

    def cutoff() -> float:
        return best - limits.gap * abs(best) if values is not None else np.inf

    # The first dive ignores the gap, or `start` would always be good enough and never change.
    diving = True
    while stack:
        bound, lower, upper = stack[-1]
        if not diving and bound >= cutoff():
            pruned = min(pruned, stack.pop()[0])
            continue
        enough = nodes >= most or (nodes >= limits.nodes and values is not None and not diving)
        late = branching.remaining < 0 and not (limits.until_feasible and values is None)
        if nodes and (enough or late):
            break
        lp.set_bounds(columns, lower, upper)
        status = lp.solve(limits.deadline.remaining)
        if status is Status.UNBOUNDED:
            return MipSolution(Status.UNBOUNDED)
        if status is Status.NO_SOLUTION:
            break
        stack.pop()
        nodes += 1
        bound = lp.objective() + model.offset if status is Status.OPTIMAL else np.inf
        if bound >= (best if diving else cutoff()):
            pruned, diving = min(pruned, bound), False
            continue
        point = lp.values()
        whole = point[columns]
        distance = np.abs(whole - whole.round())
        if not columns.size or distance.max() <= _WHOLE:
            best, values, diving = bound, point, False
            continue
        at = int(((distance > _WHOLE) * (ranks + distance)).argmax())
        raised, capped = lower.copy(), upper.copy()
        raised[at], capped[at] = np.ceil(whole[at]), np.floor(whole[at])
        up, down = (bound, raised, upper), (bound, lower, capped)
        stack += [down, up] if whole[at] - capped[at] >= 0.5 else [up, down]

    bound = min(best, pruned, *(node[0] for node in stack))
    if values is None:
        status = Status.INFEASIBLE if bound == np.inf else Status.NO_SOLUTION
    else:
        status = Status.OPTIMAL if bound >= cutoff() else Status.FEASIBLE
    return MipSolution(status, best, bound, values, nodes)
