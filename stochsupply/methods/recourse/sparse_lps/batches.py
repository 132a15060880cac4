"""Batches of scenario LPs, shared out among threads, with a stored basis for each scenario.

A basis takes about a byte for each variable, where a solver's loaded LP takes hundreds.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.recourse.memory import LOADED_BYTES
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.sparse_lps import state
from stochsupply.methods.recourse.sparse_lps.space import Space, work_space
from stochsupply.methods.recourse.sparse_lps.sweep import (
    CHAINED_LPS,
    CHAINED_PIVOTS,
    FAILURES,
    OWN_PIVOTS,
    UNSOLVED,
    Rows,
    sweep,
)
from stochsupply.program import Indices, Mask, TwoStageProgram, Vector
from stochsupply.solvers.refinement import Basis

# A batch is cut into this many runs of scenarios, if each then has this many variables in all.
_RUNS, _LEAST_VARIABLES = 32, 30_000
# The kernel returns to Python after pivots on about this many variables in all.
_PAUSE = 10_000_000


@dataclass(frozen=True)
class Solved:
    """Each array has a row per scenario. One that is neither optimal nor infeasible has failed."""

    optimal: Mask
    infeasible: Mask
    values: Vector
    """The cost without its constant or, if infeasible, the violation."""
    duals: Vector
    """The slope of that value in each row's bound."""


class SparseLPs:
    """Each run of scenarios starts from the same state, so no answer depends on the threads."""

    def __init__(self, program: TwoStageProgram, jobs: int, once: bool) -> None:
        """With `once`, no bases are stored."""
        self._program, self._jobs = program, jobs
        self._rows, self._width = program.second.rows, program.second.rows + program.second.columns
        fit = int(LOADED_BYTES / (self._width + 4 * self._rows))
        self._sides, self._norms = self._no_bases(0 if once else min(len(program.scenarios), fit))
        self._idle: list[Space] = []
        self.first_basis: tuple[np.ndarray, np.ndarray] | None = None
        """Where a run starts, if its first scenario has no basis of its own."""
        self._chained = np.zeros(2)
        """The LPs that lately started from the scenario before, and their pivots."""
        self.pivots = 0

    def _no_bases(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        sides = np.full((count, self._width), UNSOLVED, np.uint8)
        return sides, np.ones((count, self._rows), np.float32)

    def solve(
        self, chosen: Indices, outcomes: Vector, decision: Vector, deadline: Deadline, check: bool
    ) -> Solved:
        """Solve these scenarios. Raises `OutOfTime` at the deadline.

        With `check`, an optimum counts only if it is as accurate as a final cost must be.
        """
        count = len(outcomes)
        sides, norms = self._no_bases(count)
        kept = chosen < len(self._sides)
        sides[kept], norms[kept] = self._sides[chosen[kept]], self._norms[chosen[kept]]
        verdicts = np.full(count, state.FAILED, np.uint8)
        values, duals = np.zeros(count), np.zeros((count, self._rows))
        rows = Rows(np.array(outcomes, float, order="C"), sides, norms, verdicts, values, duals)
        decision, begin = np.array(decision, float), 0
        if self.first_basis is None:
            # One start from nothing serves all runs.
            self.pivots += int(self._run(rows, decision, 0, 1, deadline)[CHAINED_PIVOTS])
            begin = 1
            self.first_basis = sides[0].copy(), norms[0].copy()
        size = max(-(-count // _RUNS), _LEAST_VARIABLES // self._width, 1)
        runs = parallel_map(
            lambda at: self._run(rows, decision, at, min(at + size, count), deadline),
            range(begin, count, size),
            self._jobs if count > size else 1,
        )
        self.first_basis = sides[0].copy(), norms[0].copy()
        self._sides[chosen[kept]], self._norms[chosen[kept]] = sides[kept], norms[kept]
        if runs:
            counts = np.sum(runs, axis=0)
            self.pivots += int(counts[OWN_PIVOTS] + counts[CHAINED_PIVOTS])
            self._chained = self._chained / 2 + counts[[CHAINED_LPS, CHAINED_PIVOTS]]
        optimal = (verdicts == state.OPTIMAL) | ((verdicts == state.ROUGH) & (not check))
        infeasible = verdicts == state.INFEASIBLE
        duals[~(optimal | infeasible)] = 0.0
        return Solved(optimal, infeasible, values, duals)

    def basis(self, scenario: int) -> Basis | None:
        """Where this scenario's last solve ended, if that is stored."""
        if scenario >= len(self._sides) or (sides := self._sides[scenario])[0] == UNSOLVED:
            return None
        # A slack is its row's activity with the other sign.
        slack = np.arange(self._width) >= self._width - self._rows
        return Basis(sides == state.BASIC, sides == np.where(slack, state.AT_LOWER, state.AT_UPPER))

    def _run(
        self, rows: Rows, decision: Vector, begin: int, end: int, deadline: Deadline
    ) -> Vector:
        """Solve consecutive scenarios in one work space, and return the kernel's counts."""
        space = self._space()
        state.start_from(space.state, self.first_basis)
        known = np.zeros(FAILURES + 1)
        known[[CHAINED_LPS, CHAINED_PIVOTS]] = self._chained
        counts = known.copy()
        while begin < end:
            deadline.check()
            begin = sweep(*space, rows, decision, counts, begin, end, _PAUSE // self._width)
        self._idle.append(space)
        return counts - known

    def _space(self) -> Space:
        with suppress(IndexError):
            return self._idle.pop()
        return work_space(self._program)
