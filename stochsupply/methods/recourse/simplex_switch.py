"""When a compiled simplex method takes over a program's subproblems from the solver, and which."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stochsupply import clock
from stochsupply.methods.recourse.layout import Layout
from stochsupply.program import TwoStageProgram
from stochsupply.solvers import Solver

if TYPE_CHECKING:
    from stochsupply.methods.recourse.small_lps import SmallLPs
    from stochsupply.methods.recourse.sparse_lps import SparseLPs

_MOST_ROWS, _LEAST_SCENARIOS = 800, 8
# In a larger LP, a solver gains more from skipping zeros than a call to it costs.
_MOST_VARIABLES = 30_000
# Loading the compiled code takes about as long as a solver needs for this many LPs. That is not
# timed, but the user waits for it, so a solve with fewer LPs does without.
_LEAST_LPS = 1_500
# With the sparse method, an LP counts once for so many rows and columns, and at least once.
_VARIABLES_OF_AN_LP = 500
# A decomposition takes at least about this many rounds.
_ROUNDS_AHEAD = 4


def suits_sparse_method(program: TwoStageProgram) -> bool:
    """Is the recourse continuous, and does the method beat a solver on it?

    In a tree, integer linking variables jump about, so the last basis is of little use. The method
    then gains only on a small LP, for which the call to a solver costs more than the pivots.
    """
    small = program.second.rows + program.second.columns <= _VARIABLES_OF_AN_LP
    jumps = program.first.integer[program.linking].all()
    return not program.integer_recourse and (small or not jumps)


class SimplexSwitch:
    """The choice depends only on the program and the count of LPs, so a solve is repeatable.

    The dense method serves scenarios that differ only in bounds and right-hand sides. Where both
    fit, it is the faster in a tree, because it drops the variables that are switched off.
    """

    def __init__(self, layout: Layout, solver: Solver, jobs: int, once: bool) -> None:
        program, second = layout.program, layout.program.second
        self._layout, self._jobs, self._once = layout, jobs, once
        self._each: float = len(program.scenarios)
        dense_fits = program.randomness.only_in_bounds and 0 < layout.model.rows <= _MOST_ROWS
        whole = program.first.integer[program.linking]
        in_tree = whole.any() or not whole.size
        self._sparse = suits_sparse_method(program) and not (in_tree and dense_fits)
        if self._sparse:
            variables = second.rows + second.columns
            fits = second.rows > 0 and variables <= _MOST_VARIABLES
            self._each *= max(1.0, variables / _VARIABLES_OF_AN_LP)
        else:
            fits = dense_fits
        # A user who chooses a commercial solver expects it to solve the LPs.
        self._open = fits and len(program.scenarios) >= _LEAST_SCENARIOS and solver.name != "gurobi"
        self._work = 0 if once else _ROUNDS_AHEAD * self._each
        self.small: SmallLPs | None = None
        self.sparse: SparseLPs | None = None

    def expect(self, rounds: int) -> None:
        """Count on this many rounds, so that a solve that will load a kernel does so at once."""
        self._work = max(self._work, rounds * self._each)

    def next_round(self) -> None:
        """Set `small` or `sparse`, if it is to solve the next round of subproblems."""
        self._work += self._each
        if self._open and self._work >= _LEAST_LPS and not (self.small or self.sparse):
            self._load()

    def _load(self) -> None:
        if self._sparse:
            with clock.paused():
                from stochsupply.methods.recourse.sparse_lps import SparseLPs

            self.sparse = SparseLPs(self._layout.program, self._jobs, self._once)
        else:
            with clock.paused():
                from stochsupply.methods.recourse.small_lps import SmallLPs

            self.small = SmallLPs(self._layout.model)

    def follow(self, other: SimplexSwitch) -> None:
        """Go on from another, whose program differs only in its scenarios."""
        self._work, self._open = max(self._work, other._work + other._each), other._open
        if self._open and other.sparse:
            self._load()
        if self.sparse and other.sparse:
            self.sparse.first_basis = other.sparse.first_basis

    def close(self) -> None:
        """Leave all further rounds to the solver."""
        self._open, self.small, self.sparse = False, None, None
