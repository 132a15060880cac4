"""The forms in which a badly scaled program is given to a method."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from stochsupply.errors import UnsupportedError
from stochsupply.program import TwoStageProgram, Vector
from stochsupply.program.extensive import checked_entries
from stochsupply.program.tightening import tightened

# Big-M coefficients are tightened on the extensive form, if it has no more entries than this.
_MOST_ENTRIES = 5_000_000
# Costs count as penalties above a jump by this factor, and are capped at that multiple of the rest.
_JUMP, _CAP = 1e4, 1e3


def with_small_big_m(program: TwoStageProgram) -> TwoStageProgram:
    with suppress(UnsupportedError):
        if checked_entries(program) <= _MOST_ENTRIES:
            return tightened(program)
    return program


def with_capped_penalties(program: TwoStageProgram) -> TwoStageProgram | None:
    """A relaxation in which huge costs are merely large; None if no cost stands out.

    A penalty that the optimum avoids has the same effect at a far lower price, and no longer
    makes Benders cuts steep. Whether it is avoided shows when the decision is priced.
    """
    costs = program.magnitudes.costs
    costs = costs[costs >= program.magnitudes.typical_cost / 1e2]
    jumps = np.flatnonzero(costs[1:] > _JUMP * costs[:-1])
    if not jumps.size:
        return None
    cap, first, second = _CAP * costs[jumps[0]], program.first, program.second
    fixed = np.ones(second.columns, dtype=bool)
    fixed[program.randomness.cost.positions] = fixed[program.randomness.lower.positions] = False

    def capped(cost: Vector, allowed: np.ndarray) -> Vector:
        return np.where(allowed, np.minimum(cost, cap), cost)

    own, later = (
        capped(first.cost, first.lower >= 0),
        capped(second.cost, fixed & (second.lower >= 0)),
    )
    if np.array_equal(own, first.cost) and np.array_equal(later, second.cost):
        return None
    # Hints that give costs or cuts speak of the old costs.
    hints = replace(
        program.hints,
        lifting=None,
        fixed_charges=None,
        integer_cuts=None,
        recourse_bound=None,
        subproblems=None,
    )
    return replace(
        program, first=replace(first, cost=own), second=replace(second, cost=later), hints=hints
    )
