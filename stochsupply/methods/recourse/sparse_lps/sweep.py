"""The kernel that solves scenario after scenario, each from its own basis or the one before."""

from typing import NamedTuple

from stochsupply.methods.kernels import entry, kernel
from stochsupply.methods.recourse.dual_simplex import Compressed
from stochsupply.methods.recourse.sparse_lps.inverse import Factors
from stochsupply.methods.recourse.sparse_lps.simplex import solve_lp, typical_cost
from stochsupply.methods.recourse.sparse_lps.state import (
    BASIC,
    FAILED,
    Simplex,
    SparseLP,
    unsigned,
)
from stochsupply.program import Indices, Vector

UNSOLVED = 255
"""Fills the basis of a scenario that has none yet."""
# The counts that a run of scenarios keeps: its LPs and their pivots, by where they started.
OWN_LPS, OWN_PIVOTS, CHAINED_LPS, CHAINED_PIVOTS, FAILURES = range(5)
_LEAST_EVIDENCE, _FAILURES_ALLOWED, _FAILING_SHARE = 3, 2, 0.1
# Setting an LP up is the work of about this many pivots.
_SETUP = 4


class Template(NamedTuple):
    """How a scenario's LP follows from its outcome."""

    numbers: Vector
    """All the LP's costs, bounds and coefficients. Its arrays are views of this one."""
    positions: Indices
    """Of the random numbers, which are `bases + effects @ outcome`. Costs come first."""
    bases: Vector
    effects: Compressed
    technology: Compressed
    """By first-stage variables."""


class Rows(NamedTuple):
    """Each array has a row per scenario."""

    outcomes: Vector
    sides: Indices
    norms: Vector
    verdicts: Indices
    values: Vector
    duals: Vector


@kernel
def _realise(template: Template, outcome: Vector, decision: Vector, sides: Vector) -> None:
    effects, technology = template.effects, template.technology
    for k in range(len(template.positions)):
        number = template.bases[k]
        for at in range(effects.starts[k], effects.starts[k + 1]):
            number += effects.values[at] * outcome[effects.places[at]]
        template.numbers[template.positions[k]] = number
    for i in range(len(sides)):
        sides[i] = 0.0
    for j in range(len(decision)):
        for at in range(technology.starts[j], technology.starts[j + 1]):
            sides[technology.places[at]] -= decision[j] * technology.values[at]


@kernel
def _copy_basis(sides: Indices, into: Indices, basic: Indices) -> None:
    """Also list the basic variables."""
    count = 0
    for j in range(len(sides)):
        into[j], basic[unsigned(count)] = sides[j], j
        count += sides[j] == BASIC


@entry
def sweep(
    lp: SparseLP,
    state: Simplex,
    factors: Factors,
    template: Template,
    rows: Rows,
    decision: Vector,
    counts: Vector,
    begin: int,
    end: int,
    pause: int,
) -> int:
    """Solve the scenarios from `begin` to `end`, and return where to go on.

    The sweep stops early after about `pause` pivots, so that time limits hold.
    """
    basic, work, typical = state.candidates, 0, 0.0
    random_costs = len(template.positions) > 0 and template.positions[0] < len(lp.cost)
    for s in range(begin, end):
        if counts[FAILURES] > _FAILURES_ALLOWED + _FAILING_SHARE * (end - begin):
            break
        _realise(template, rows.outcomes[s], decision, lp.sides)
        if random_costs or s == begin:
            typical = typical_cost(lp.cost)
        sides, norms = rows.sides[s], rows.norms[s]
        # After a long step in the first stage, the scenario before can be the nearer start.
        own = sides[0] != UNSOLVED and (
            counts[OWN_LPS] < _LEAST_EVIDENCE
            or counts[OWN_PIVOTS] * counts[CHAINED_LPS] <= counts[CHAINED_PIVOTS] * counts[OWN_LPS]
        )
        if own:
            _copy_basis(sides, state.side, basic)
            for i in range(len(norms)):
                state.norms[basic[i]] = norms[i]
        verdict, rows.values[s], pivots = solve_lp(lp, state, factors, typical)
        _copy_basis(state.side, sides, basic)
        for i in range(len(norms)):
            norms[i], rows.duals[s, i] = state.norms[basic[i]], state.duals[i]
        rows.verdicts[s] = verdict
        counts[OWN_LPS if own else CHAINED_LPS] += 1
        counts[OWN_PIVOTS if own else CHAINED_PIVOTS] += pivots
        counts[FAILURES] += verdict == FAILED
        work += _SETUP + pivots
        if work > pause:
            return s + 1
    return end
