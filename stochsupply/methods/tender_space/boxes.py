"""Kernels that search a block's expected cost, which is a falling staircase in its tenders.

Tenders are held as the ranks of their steps. On a box, the cost at the upper corner plus the price
of the lower corner is a bound on cost plus price. The tree of boxes is kept from one search to the
next, since the costs at its corners do not depend on the prices.
"""

from typing import NamedTuple

from stochsupply.methods.kernels import entry, kernel
from stochsupply.program import Indices, Vector

BOXES, LISTED, DEPTH = range(3)
"""The places in `Tree.used`."""
LOW, HIGH, NEED = range(3)
"""The corners of a box. `NEED` is what the best solutions at `HIGH` need, and at least `LOW`."""
CHILD, START, LENGTH = range(3)
"""A box's links: its first child or zero, and its part of `Tree.undecided`."""


class Table(NamedTuple):
    """Each scenario's solutions from the cheapest up, and then one of infinite cost and no need."""

    starts: Indices
    costs: Vector
    needs: Indices
    steps: Vector
    """By tender and rank."""


class Tree(NamedTuple):
    corners: Indices
    links: Indices
    costs: Vector
    """At each box's upper corner."""
    undecided: Indices
    """For each leaf, the best solutions at its upper corner that its lower corner rules out.

    The other scenarios cost the same all over the box, and in a small box that is most of them.
    """
    stack: Indices
    used: Indices


class Query(NamedTuple):
    prices: Vector
    lower: Indices
    upper: Indices
    point: Indices
    """The best that was found."""
    values: Vector
    """Its cost with and without the price, and the least bound of the boxes that were left out."""


@kernel
def _cheapest(table: Table, solution: int, point: Indices) -> int:
    """The first solution from this one on that is feasible at the point."""
    while True:
        fits = True
        for j in range(len(point)):
            fits &= table.needs[solution, j] <= point[j]
        if fits:
            return solution
        solution += 1


@entry
def cost_at(table: Table, point: Indices, need: Indices) -> float:
    """The expected cost at a point. `need` is raised to what the best solutions there need."""
    total = 0.0
    for start in table.starts:
        solution = _cheapest(table, int(start), point)
        total += table.costs[solution]
        for j in range(len(point)):
            need[j] = max(need[j], table.needs[solution, j])
    return total


@kernel
def _split(table: Table, tree: Tree, box: int, tender: int, rank: int) -> None:
    """Cut a leaf after this rank of a tender. The upper half takes over its list."""
    corners, links, below = tree.corners, tree.links, tree.used[BOXES]
    for half in range(below, below + 2):
        for j in range(corners.shape[2]):
            corners[half, LOW, j] = corners[half, NEED, j] = corners[box, LOW, j]
            corners[half, HIGH, j] = corners[box, HIGH, j]
    corners[below, HIGH, tender] = rank
    corners[below + 1, LOW, tender] = corners[below + 1, NEED, tender] = rank + 1
    start, high = links[box, START], corners[below, HIGH]
    for half in range(below, below + 2):
        first = end = tree.used[LISTED] if half == below else start
        cost = tree.costs[box]
        for at in range(start, start + links[box, LENGTH]):
            solution = int(tree.undecided[at])
            if half == below and table.needs[solution, tender] > rank:
                before, solution = solution, _cheapest(table, solution + 1, high)
                cost += table.costs[solution] - table.costs[before]
            undecided = False
            for j in range(len(high)):
                need = table.needs[solution, j]
                undecided |= need > corners[half, LOW, j]
                corners[half, NEED, j] = max(corners[half, NEED, j], need)
            tree.undecided[end] = solution
            end += undecided
        links[half, CHILD], links[half, START], links[half, LENGTH] = 0, first, end - first
        tree.costs[half] = cost
    links[box, CHILD] = below
    tree.used[BOXES] += 2
    tree.used[LISTED] += links[below, LENGTH]


@kernel
def _cut(table: Table, tree: Tree, box: int, query: Query) -> tuple[int, int]:
    """Where to split: at the edge of the query's box, or else halfway along the dearest side."""
    tender, widest, low, high = 0, -1.0, 0, 0
    for j in range(len(query.prices)):
        need, least = tree.corners[box, NEED, j], max(tree.corners[box, LOW, j], query.lower[j])
        if need > query.upper[j]:
            return j, int(query.upper[j])
        width = query.prices[j] * (table.steps[j, need] - table.steps[j, least])
        if need > least and width > widest:
            tender, widest, low, high = j, width, int(least), int(need)
    middle = (table.steps[tender, low] + table.steps[tender, high]) / 2
    while high - low > 1:
        rank = (low + high) // 2
        low, high = (rank, high) if table.steps[tender, rank] <= middle else (low, rank)
    return tender, low


@entry
def minimise(table: Table, tree: Tree, query: Query, tolerance: float, budget: int) -> None:
    """Look for a point of the query's box that beats its best value by more than the tolerance.

    The search is unfinished if it leaves boxes on the stack. It stops when the tree is full, or
    when it has gone through `budget` undecided scenarios.
    """
    corners, used, values = tree.corners, tree.used, query.values
    while used[DEPTH]:
        box = int(tree.stack[used[DEPTH] - 1])
        bound = value = tree.costs[box]
        overlaps = inside = True
        for j in range(len(query.prices)):
            least, need = max(corners[box, LOW, j], query.lower[j]), corners[box, NEED, j]
            overlaps &= least <= min(corners[box, HIGH, j], query.upper[j])
            inside &= need <= query.upper[j]
            bound += query.prices[j] * table.steps[j, least]
            value += query.prices[j] * table.steps[j, max(need, least)]
        if overlaps and inside and value < values[0]:
            values[0], values[1] = value, tree.costs[box]
            for j in range(len(query.prices)):
                query.point[j] = max(corners[box, NEED, j], query.lower[j])
        if not overlaps or bound >= values[0] - tolerance:
            values[2] = min(values[2], bound) if overlaps else values[2]
            used[DEPTH] -= 1
            continue
        if not tree.links[box, CHILD]:
            length = tree.links[box, LENGTH]
            full = used[BOXES] + 2 > len(corners) or used[LISTED] + length > len(tree.undecided)
            if full or budget < 0:
                return
            budget -= length + 1
            tender, rank = _cut(table, tree, box, query)
            _split(table, tree, box, tender, rank)
        tree.stack[used[DEPTH] - 1] = tree.links[box, CHILD]
        tree.stack[used[DEPTH]] = tree.links[box, CHILD] + 1
        used[DEPTH] += 1
