"""Kernels of a depth-first branch and bound with guessed cutoffs.

The search guesses that the optimum lies just above the LP's bound. Reduced costs then fix most
variables, and only a small MIP is left. If that has no solution below the guess, the guess is a
proved bound, and a higher one is tried.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.methods.recourse.dual_simplex import Basis, Compressed, _start_from_slacks
from stochsupply.methods.recourse.small_mips.presolve import Mip, propagate, reduce
from stochsupply.methods.recourse.small_mips.relaxation import fix_by_reduced_costs, relax
from stochsupply.program import Indices, Vector
from stochsupply.program.linear import ACCURACY, WHOLE

# The places in `Search.figures`, in `Space.vectors`, and in the record of a node.
COST, WORK, STEP, ROOT_BOUND = range(4)
_POINT, _REDUCED, _ROOT_REDUCED, _ROOT_LOWER, _ROOT_UPPER, _LOWER, _UPPER, VECTORS = range(8)
_VARIABLE, _VALUE, _BOUND, _SIDE, _OPEN, _RECORD = range(6)
# Costs that differ by less than this share count as equal. They come in units near one.
_TOLERANCE, _SMALLEST_COST = 1e-9, 1e-2
# The first guess lies this share above the LP's bound.
_FIRST_GUESS, _MOST_GUESSES = 1e-3, 60


class Search(NamedTuple):
    """What is known of one MIP."""

    figures: Vector
    """The best cost, the nanoseconds of work left, the step between costs, and the LP's bound."""
    best: Vector
    pseudo_costs: Vector
    """By variable: the sums of the gains per unit, down and up, and then their counts."""
    weights: Vector
    """How much of its rows each variable takes up."""


class Space(NamedTuple):
    """Work space, with room for the whole MIP."""

    part: Mip
    origin: Indices
    place: Indices
    basis: Basis
    """Only for the arrays that are not in `stack`."""
    stack: Vector
    """The node in hand, and then a record and a copy of each node above it."""
    vectors: Vector


@kernel
def _copy(source: Vector, target: Vector) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def _tolerance(cost: float) -> float:
    return _TOLERANCE * max(abs(cost), _SMALLEST_COST)


@kernel
def _to_beat(figures: Vector) -> float:
    """No solution above this cost is better than the best one, to within the tolerance."""
    cost, step = figures[COST], 0.999 * figures[STEP]
    return cost - max(step - _tolerance(cost), _tolerance(cost)) if cost < np.inf else cost


@kernel
def _branching(
    part: Mip, x: Vector, basic: Indices, origin: Indices, search: Search, stalled: bool
) -> tuple[int, bool]:
    """A fractional variable, or -1, and whether to round it up first.

    Pseudo-costs choose it. Where the bound has `stalled` they say nothing, and the heaviest
    variable is rounded up, which leaves the light ones to fill what remains.
    """
    chosen, up_first, best, gains = np.intp(-1), False, -1.0, search.pseudo_costs
    for i in range(len(basic)):
        j = np.intp(basic[i])
        share = x[j] - np.floor(x[j])
        if j < len(x) - len(basic) and part.whole[j] and WHOLE < share < 1 - WHOLE:
            k = origin[j]
            # A side that was never tried seems the best, and so gets tried.
            down = share * (gains[k, 0] / gains[k, 2] if gains[k, 2] else 1e6)
            up = (1 - share) * (gains[k, 1] / gains[k, 3] if gains[k, 3] else 1e6)
            score = search.weights[k] if stalled else max(down, 1e-3) * max(up, 1e-3)
            if score > best:
                chosen, up_first, best = j, stalled or up < down, score
    return chosen, up_first  # type: ignore[return-value]


@kernel
def _take(mip: Mip, point: Vector, search: Search) -> bool:
    """Round a point, and keep it if it is the best. False if it misses a row."""
    rows, first_slack, cost, sound = mip.rows, len(search.best), 0.0, True
    for j in range(first_slack):
        value = np.floor(point[j] + 0.5) if mip.whole[j] else point[j]
        point[j] = min(max(value, mip.lower[j]), mip.upper[j])
        cost += mip.cost[j] * point[j]
    for i in range(len(rows.starts) - 1):
        activity, size = 0.0, 0.0
        for at in range(rows.starts[i], rows.starts[i + 1] - 1):
            term = rows.values[at] * point[rows.places[at]]
            activity += term
            # As in `LinearModel.admits`, a big M excuses no violation.
            size += abs(term) * (1e-14 if mip.whole[rows.places[at]] else ACCURACY)
        leeway, slack = max(ACCURACY, size), first_slack + i
        sound &= mip.lower[slack] - leeway <= activity <= mip.upper[slack] + leeway
    if sound and cost < search.figures[COST]:
        search.figures[COST] = cost
        _copy(point[:first_slack], search.best)
    return sound


@kernel
def _root(space: Space, m: int, k: int) -> tuple[Mip, Basis, Vector]:
    """The first node of `space.part`, and the stretch of the stack that holds its state."""
    full, spare, node = space.part, space.basis, space.stack[: 6 * k + m + m * m]
    rows = Compressed(full.rows.starts[: m + 1], full.rows.places, full.rows.values)
    part = Mip(rows, full.columns, full.cost[:k], node[:k], node[k : 2 * k], full.whole)
    basis = Basis(
        inverse=node[6 * k + m :].reshape((m, m)),
        basic=spare.basic[:m],
        norms=node[6 * k : 6 * k + m],
        column=spare.column[:m],
        nonbasic=spare.nonbasic[:k],
        x=node[2 * k : 3 * k],
        reduced=node[3 * k : 4 * k],
        lower=node[4 * k : 5 * k],
        upper=node[5 * k : 6 * k],
        row=spare.row[:k],
        candidates=spare.candidates,
        ratios=spare.ratios,
    )
    # What an earlier MIP left here must not break ties.
    for j in range(k):
        part.lower[j], part.upper[j], basis.upper[j] = full.lower[j], full.upper[j], np.inf
    _start_from_slacks(basis, part.cost)
    return part, basis, node


@kernel
def _descend(record: Vector, part: Mip, basis: Basis, node: Vector, first: bool) -> None:
    """Go to a node's `first` child and save its state, or restore that and go to the other."""
    m = len(basis.basic)
    basic, saved = record[_RECORD : _RECORD + m], record[_RECORD + m :]
    if first:
        _copy(node, saved)
        for i in range(m):
            basic[i] = basis.basic[i]
    else:
        record[_SIDE] = 1.0 - record[_SIDE]
        _copy(saved, node)
        for i in range(m):
            basis.nonbasic[basis.basic[i]] = True
        for i in range(m):
            basis.basic[i], basis.nonbasic[int(basic[i])] = basic[i], False
    j, below, record[_OPEN] = int(record[_VARIABLE]), np.floor(record[_VALUE]), first
    if record[_SIDE]:
        part.lower[j] = max(part.lower[j], below + 1)
    else:
        part.upper[j] = min(part.upper[j], below)


@kernel
def _explore(mip: Mip, search: Search, space: Space, m: int, n: int, guess: float) -> bool:
    """Find the best solution of `space.part` that costs at most `guess`. False if that fails.

    With an infinite guess, only the root's bound and reduced costs are worked out.
    """
    figures, origin, stack, k = search.figures, space.origin, space.stack, n + m
    point, reduced = space.vectors[_POINT], space.vectors[_REDUCED][:k]
    part, basis, node = _root(space, m, k)
    paid = 0.0
    for j in range(n):
        point[origin[j]] = 0.0
    for j in range(len(search.best)):
        paid += mip.cost[j] * point[j]
    # Counting work, not seconds, makes a solve repeatable.
    pivot_work = 100.0 + 3 * k + part.rows.starts[m] / 2 + m * m / 4
    depth, length, record = 0, _RECORD + m + len(node), node
    while figures[WORK] > 0:
        cutoff, bound, pivots = min(guess, _to_beat(figures)) - paid, np.inf, 0
        if not depth or propagate(part.rows, part.whole, part.lower, part.upper):
            most = int(min(100 + 5 * k, 1 + figures[WORK] / pivot_work))
            bound, pivots = relax(part, basis, reduced, cutoff, most)
        figures[WORK] -= (3 + pivots) * pivot_work
        if np.isnan(bound):
            return False
        if guess == np.inf:
            figures[ROOT_BOUND] = bound + paid
            for j in range(k):
                space.vectors[_ROOT_REDUCED, origin[j]] = reduced[j]
            return bound < np.inf
        stalled = False
        if depth:
            own, side = origin[int(record[_VARIABLE])], int(record[_SIDE])
            move = abs(record[_VALUE] - np.floor(record[_VALUE]) - side)
            gain = min(bound, cutoff + figures[STEP] + 1e-3 * abs(cutoff)) - record[_BOUND]
            search.pseudo_costs[own, side] += max(gain, 0.0) / move
            search.pseudo_costs[own, 2 + side] += 1
            stalled = gain <= _tolerance(bound)

        branch, up = int(np.intp(-1)), False
        if bound <= cutoff:
            branch, up = _branching(part, basis.x, basis.basic, origin, search, stalled)
            if branch < 0:
                for j in range(n):
                    point[origin[j]] = basis.x[j]
                if not _take(mip, point, search):
                    return False
                cutoff = min(guess, _to_beat(figures)) - paid
                if bound <= cutoff:
                    return False
        if branch >= 0:
            fix_by_reduced_costs(part, reduced, cutoff - bound)
            depth += 1
            if (depth + 1) * length > len(stack):
                return False
            at = depth * length
            stack[at + _VARIABLE], stack[at + _VALUE] = branch, basis.x[branch]
            stack[at + _BOUND], stack[at + _SIDE] = bound, up
        else:
            while depth and not (
                stack[depth * length + _OPEN] and stack[depth * length + _BOUND] <= cutoff
            ):
                depth -= 1
            if not depth:
                return True
        record = stack[depth * length : (depth + 1) * length]
        _descend(record, part, basis, node, branch >= 0)
    return False


@entry
def branch_and_bound(mip: Mip, search: Search, space: Space) -> bool:
    """Did the search prove its best solution optimal before its work was spent?

    It also fails on a MIP that is infeasible, unbounded or ill-conditioned.
    """
    figures, vectors, step = search.figures, space.vectors, search.figures[STEP]
    reduced, lower, upper = vectors[_ROOT_REDUCED], vectors[_ROOT_LOWER], vectors[_ROOT_UPPER]
    box = Mip(mip.rows, mip.columns, mip.cost, vectors[_LOWER], vectors[_UPPER], mip.whole)
    for j in range(len(reduced)):
        reduced[j], lower[j], upper[j] = 0.0, mip.lower[j], mip.upper[j]
    if not propagate(mip.rows, mip.whole, lower, upper):
        return False
    guess, width, spent = np.inf, 0.0, np.inf
    for attempt in range(_MOST_GUESSES):
        before = figures[WORK]
        figures[WORK] -= 10 * len(mip.rows.values)
        _copy(lower, box.lower)
        _copy(upper, box.upper)
        if attempt:
            fix_by_reduced_costs(box, reduced, guess - figures[ROOT_BOUND])
        if not attempt or propagate(mip.rows, mip.whole, box.lower, box.upper):
            m, n = reduce(mip, box.lower, box.upper, space.part, space.origin, space.place)
            _copy(box.lower, vectors[_POINT])
            if not _explore(mip, search, space, m, n, guess):
                return False
        if attempt and guess >= _to_beat(figures):
            return True

        # The guesses rise so that each takes a few times the work of the one before.
        bound, work = guess if attempt else figures[ROOT_BOUND], before - figures[WORK]
        if not attempt:
            width = max(step / 2, _FIRST_GUESS * max(abs(bound), 1.0))
        elif work < 3 * spent:
            width *= 1.5 if attempt < 6 else 3.0
        guess, spent = bound + width, work
        if step > 1e3 * _tolerance(guess):
            least = np.ceil((bound - _tolerance(bound) / 2) / step)
            guess = step * (least + np.floor(width / step))
            guess += _tolerance(guess)
    return False
