"""The program as a first stage plus a staircase for each block."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import solve_in_time
from stochsupply.methods.tender_space.blocks import Split, is_whole
from stochsupply.methods.tender_space.solutions import (
    NEAR,
    ROUNDING,
    block_solutions,
    distinct_scenarios,
    realised_at,
)
from stochsupply.methods.tender_space.staircase import RANK, Staircase
from stochsupply.program import Indices, LinearModel, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import Solver

# For all blocks together: the numbers in their tables, and the bytes in their trees.
_MOST_NUMBERS, _MEMORY = 20_000_000, 2**30
_DRAWS = 2_000


class Infeasible(Exception):
    """The first stage's relaxation, or a block in some scenario, has no solution."""


class ValueFunction:
    """The expected cost of the integer blocks. A point holds a rank for each tender of each."""

    def __init__(
        self, progress: Progress, solver: Solver, split: Split, pause: Callable[[], object]
    ) -> None:
        program, blocks = progress.program, split.blocks
        outcomes, probabilities = _outcomes(program, pause), program.scenarios.probabilities
        core = _core(program, split)
        self.technology = sparse.vstack(
            [sparse.csr_array(block.technology) for block in blocks], format="csr"
        )
        self.technology.resize((self.technology.shape[0], core.columns))
        self._sizes = abs(self.technology)
        reach = _reach(core, self.technology, solver, progress)

        self.blocks: list[tuple[slice, Staircase]] = []
        """The tenders and the staircase of each block that has a tender."""
        self.borderline = False
        """A solver's tolerance might allow a solution that the tables lack."""
        offsets = np.array([program.second.offset]), program.randomness.offset, np.arange(1)
        offset = program.first.offset + probabilities @ realised_at(*offsets, outcomes)[:, 0]
        ends = np.cumsum([0, *(len(block.technology) for block in blocks)]).tolist()
        room = _MOST_NUMBERS // (ends[-1] + len(blocks))
        for block, at in zip(blocks, (slice(*pair) for pair in pairwise(ends)), strict=True):
            distinct, weights = distinct_scenarios(program, outcomes, block)
            found = block_solutions(program, distinct, block, reach[:, at], room, pause)
            if not found.counts.all():
                raise Infeasible
            whole = np.array([is_whole(row, program.first.integer) for row in block.technology])
            memory = _MEMORY * len(block.technology) // max(ends[-1], 1)
            staircase = Staircase(found, weights, reach[0, at], whole, memory)
            offset += staircase.least
            self.borderline |= found.borderline
            if len(block.technology):
                self.blocks.append((at, staircase))
        self.core = replace(core, offset=float(offset))
        """The first stage, every scenario's copy of the continuous blocks, and all constants."""

        staircases = [staircase for _, staircase in self.blocks]
        self.steps = [steps for staircase in staircases for steps in staircase.steps]
        self.last = np.array([len(steps) - 1 for steps in self.steps], dtype=RANK)
        self._starts = np.cumsum(self.last + 1) - self.last - 1
        self._all_steps = np.concatenate([np.zeros(0), *self.steps])
        self._rounding = np.array([value for each in staircases for value in each.rounding])
        self._near = np.array([value for each in staircases for value in each.near])

    def tenders(self, point: Indices, at: slice = slice(None)) -> Vector:
        """The values that the ranks of these tenders stand for."""
        return self._all_steps[self._starts[at] + point]

    def ranks(self, values: Vector, lenient: bool = False) -> Indices:
        """The last step of each tender that these values of `core` reach, or -1.

        If `lenient`, a step also counts that a solver's tolerance might let them reach.
        """
        terms = self._sizes @ np.abs(values)
        slack = NEAR * terms + self._near if lenient else ROUNDING * terms + self._rounding
        reached = zip(self.steps, (self.technology @ values + slack).tolist(), strict=True)
        return np.array([steps.searchsorted(at, "right") - 1 for steps, at in reached], dtype=RANK)

    def costs(self, point: Indices) -> tuple[Vector, Indices]:
        """Each block's cost, and the least point that allows the same solutions."""
        costs, need = np.full(len(self.blocks), np.inf), point.copy()
        for block, (at, staircase) in enumerate(self.blocks):
            if point[at].min() >= 0:
                costs[block], need[at] = staircase.cost(point[at])
        return costs, need


def _outcomes(program: TwoStageProgram, pause: Callable[[], object]) -> Vector:
    """The random parameters of all scenarios, which may have to be drawn first."""
    count, parts = len(program.scenarios), []
    for start in range(0, count, _DRAWS):
        pause()
        parts.append(program.scenarios.values(range(start, min(start + _DRAWS, count))))
    return np.concatenate(parts)


def _core(program: TwoStageProgram, split: Split) -> LinearModel:
    first, count = program.first, len(program.scenarios)
    if not (split.continuous_rows.any() or split.continuous_columns.any()):
        return first
    rows = np.append(np.ones(first.rows, bool), np.tile(split.continuous_rows, count))
    columns = np.append(np.ones(first.columns, bool), np.tile(split.continuous_columns, count))
    return extensive_form(program).part(rows, columns)


def _reach(
    core: LinearModel, technology: sparse.csr_array, solver: Solver, progress: Progress
) -> Vector:
    """Two rows, with the least and the greatest value of each tender in the relaxation."""
    lp, columns = solver.load_lp(replace(core, cost=0 * core.cost)), np.arange(core.columns)
    reach = np.empty((2, technology.shape[0]))
    for side, sign in enumerate((1.0, -1.0)):
        for j, row in enumerate(technology.toarray()):
            lp.set_cost(columns, sign * row)
            status = solve_in_time(lp, progress.check_time())
            if status is Status.INFEASIBLE:
                raise Infeasible
            reach[side, j] = row @ lp.values() if status is Status.OPTIMAL else -sign * np.inf
    return reach
