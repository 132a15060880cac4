"""When the compiled simplex method takes over a program's subproblems from the solver."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from stochsupply.methods.recourse.layout import Layout
from stochsupply.solvers import Solver

if TYPE_CHECKING:
    from stochsupply.methods.recourse.small_lps import SmallLPs

_MOST_ROWS, _LEAST_SCENARIOS = 800, 8
# Loading the compiled code takes as long as a solver does for so many LPs, and compiling it, once
# for an installation, as long as for so many. Each is paid for only after as much has been lost.
_LOADING, _COMPILING = 1_500, 15_000
# With this many seconds in hand, compiling cannot endanger a time limit.
_AMPLE = 25.0
# A decomposition takes at least about this many rounds.
_ROUNDS_AHEAD = 4


class Shortcut:
    """It serves scenarios that differ in bounds and right-hand sides alone."""

    _missed: ClassVar[int] = 0
    """How many LPs of this process went to a solver, though they could have come here."""

    def __init__(self, layout: Layout, solver: Solver, once: bool) -> None:
        self._model, self._count = layout.model, len(layout.program.scenarios)
        self._open = (
            layout.program.randomness.only_in_bounds
            and 0 < layout.model.rows <= _MOST_ROWS
            and self._count >= _LEAST_SCENARIOS
            # Whoever asks for a commercial solver means it.
            and solver.name != "gurobi"
        )
        self._work = 0 if once else _ROUNDS_AHEAD * self._count
        self._lps: SmallLPs | None = None

    def for_round(self, seconds: float) -> SmallLPs | None:
        """What solves the next round, which has so many seconds; None for the solver."""
        if self._open and self._lps is None:
            self._work += self._count
            Shortcut._missed += self._count
            if self._work >= _LOADING:
                from stochsupply.methods.recourse.small_lps import SmallLPs

                if SmallLPs.compiled() or (Shortcut._missed >= _COMPILING and seconds >= _AMPLE):
                    self._lps = SmallLPs(self._model)
        return self._lps

    def close(self) -> None:
        self._open, self._lps = False, None
