"""When the compiled simplex method takes over a program's subproblems from the solver."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stochsupply import clock
from stochsupply.methods.recourse.layout import Layout
from stochsupply.solvers import Solver

if TYPE_CHECKING:
    from stochsupply.methods.recourse.small_lps import SmallLPs

_MOST_ROWS, _LEAST_SCENARIOS = 800, 8
# Loading the compiled code takes about as long as a solver needs for this many LPs. That is not
# timed, but the user waits for it, so a solve with fewer LPs does without.
_LEAST_LPS = 1_500
# A decomposition takes at least about this many rounds.
_ROUNDS_AHEAD = 4


class SimplexSwitch:
    """The choice depends only on the program and the count of LPs, so a solve is repeatable.

    The compiled method serves scenarios that differ only in bounds and right-hand sides.
    """

    def __init__(self, layout: Layout, solver: Solver, once: bool) -> None:
        self._model, self._count = layout.model, len(layout.program.scenarios)
        self._open = (
            layout.program.randomness.only_in_bounds
            and 0 < layout.model.rows <= _MOST_ROWS
            and self._count >= _LEAST_SCENARIOS
            # A user who chooses a commercial solver expects it to solve the LPs.
            and solver.name != "gurobi"
        )
        self._work = 0 if once else _ROUNDS_AHEAD * self._count
        self._lps: SmallLPs | None = None

    def for_round(self) -> SmallLPs | None:
        """What solves the next round of subproblems, or None if the solver does."""
        if self._open and self._lps is None:
            self._work += self._count
            if self._work >= _LEAST_LPS:
                with clock.paused():
                    from stochsupply.methods.recourse.small_lps import SmallLPs

                self._lps = SmallLPs(self._model)
        return self._lps

    def close(self) -> None:
        """Leave all further rounds to the solver."""
        self._open, self._lps = False, None
