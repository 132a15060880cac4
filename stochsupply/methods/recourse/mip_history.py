"""What the scenario MIPs solved so far say about the next: their order, and who solves them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from stochsupply import clock
from stochsupply.methods.recourse.relaxed import Recourse
from stochsupply.program import Indices
from stochsupply.solvers import MipSolution

if TYPE_CHECKING:
    from stochsupply.methods.recourse.small_mips import Attempt, SmallMips

_MOST_ROWS = 1_000
# Loading the compiled search is not timed, but the user waits for it. A solve does without until
# its MIPs have had this many integer variables in all.
_LEAST_INTEGERS = 2_000
# Rough seconds: a solver's time for a MIP and for each of its nodes, and the longest search.
_CALL, _NODE, _MOST_WORK = 0.02, 3e-4, 1.0
_FIRST_BATCH, _LARGEST_BATCH, _BATCH_ENTRIES = 4, 128, 500_000


class MipHistory:
    """Everything here rests on counts, not on seconds, so a solve is repeatable."""

    def __init__(self, recourse: Recourse) -> None:
        self._layout, program = recourse.layout, recourse.program
        model = self._layout.model
        # A user who chooses a commercial solver expects it to solve the MIPs.
        self._open = model.rows <= _MOST_ROWS and recourse.solver.name != "gurobi"
        self._mips: SmallMips | None = None
        self._integers = self._searches = self._failures = 0
        self._solver_seconds, self._trust = 5 * _CALL, 1.0
        self._probabilities = program.scenarios.probabilities
        self._rises, self._work = np.zeros((2, len(self._probabilities)))
        self._visits = np.zeros(len(self._probabilities))

    def search_for(self, count: int) -> SmallMips | None:
        """The compiled search for the next `count` MIPs, or None if the solver takes them."""
        if self._open and self._mips is None and count:
            self._integers += count * int(self._layout.model.integer.sum())
            if self._integers >= _LEAST_INTEGERS:
                with clock.paused():
                    from stochsupply.methods.recourse.small_mips import SmallMips

                self._mips = SmallMips(self._layout)
        return self._mips

    @property
    def budget(self) -> float:
        """A search may take about twice what the solver would, but less if many searches fail."""
        return min(2 * self._solver_seconds * self._trust, _MOST_WORK)

    @property
    def solver_share(self) -> float:
        """The share of the MIPs that the solver can expect to get."""
        return (1 + self._failures) / (1 + self._searches)

    @property
    def batch_size(self) -> int:
        """Searches learn only between batches, so the first ones are small."""
        model = self._layout.model
        room = _BATCH_ENTRIES // (model.rows + model.columns + len(self._layout.entry_rows))
        return max(_FIRST_BATCH, min(self._searches, _LARGEST_BATCH, room))

    def ordered(self, scenarios: Indices) -> Indices:
        """First come those that have raised the expected cost most for their work.

        A decision that is no better than the best is then rejected soonest.
        """
        if not (visits := self._visits.sum()):
            rates = np.ones(len(scenarios))
        else:
            # One average visit is added to each, which also stands in where there was none.
            rises = self._rises[scenarios] + self._rises.sum() / visits
            rates = rises / (self._work[scenarios] + self._work.sum() / visits)
        return scenarios[np.argsort(-rates * self._probabilities[scenarios], kind="stable")]

    def record(
        self, scenario: int, relaxed: float, attempt: Attempt | None, found: MipSolution
    ) -> None:
        """Take note of a scenario's LP cost, its search if it had one, and its final answer."""
        by_solver = attempt is None or attempt.cost is None
        seconds = _CALL + _NODE * max(found.nodes, 0) if by_solver else 0.0
        if attempt and self._mips:
            self._mips.learn(attempt)
            self._searches += 1
            self._failures += by_solver
            self._trust = min(max(self._trust * (0.7 if by_solver else 1.1), 1 / 32), 1.0)
            if by_solver:
                self._solver_seconds = math.sqrt(self._solver_seconds * seconds)
        if math.isfinite(found.bound) and math.isfinite(relaxed):
            self._visits[scenario] += 1
            self._rises[scenario] += max(found.bound - relaxed, 0.0)
            self._work[scenario] += 1e-4 + seconds + (attempt.work if attempt else 0.0)
