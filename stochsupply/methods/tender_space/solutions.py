"""All useful solutions of a block in every scenario: what each costs, and the tenders it needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stochsupply.methods.tender_space.blocks import Block, Unsuited
from stochsupply.methods.tender_space.enumeration import (
    Stack,
    Systems,
    drop_dominated,
    list_solutions,
)
from stochsupply.program import Indices, TwoStageProgram, Vector
from stochsupply.program.linear import WHOLE, entry_rows
from stochsupply.program.randomness import RandomEntries

ROUNDING, NEAR = 1e-12, 4e-7
"""As shares of a row's terms: a miss that is only rounding, and one that a solver may accept."""
# The numbers that one call of the kernel reads or writes, and its steps for each solution.
_BATCH, _STEPS = 2_000_000, 50
# A batch may be this many times as large as the batches before it suggest.
_GROWTH = 16
_MOST_IN_A_SCENARIO = 100_000
_TOO_MANY = "a block has too many solutions to list"


class Solutions(NamedTuple):
    """Those of each scenario in turn, from the cheapest up."""

    counts: Indices
    costs: Vector
    """Not weighted by probability."""
    needs: Vector
    """The least value of each tender at which the solution is feasible."""
    sizes: Vector
    """By scenario and tender, the size of the terms behind its needs."""
    borderline: bool
    """Some solution was left out that misses a row by less than a solver's tolerance."""


def block_solutions(
    program: TwoStageProgram,
    outcomes: Vector,
    block: Block,
    reach: Vector,
    room: int,
    pause: Callable[[], object],
) -> Solutions:
    """List a block's solutions. Raises `Unsuited` if they are too many.

    Args:
        program: The program.
        outcomes: The random parameters of each scenario.
        block: The block.
        reach: Two rows, with the least and the greatest value of each tender.
        room: The most solutions to list, in all scenarios together.
        pause: Called between batches of scenarios, so that it can end the work.
    """
    count, width = len(outcomes), len(block.rows) + 1
    each = min(room // count, _MOST_IN_A_SCENARIO)
    batches: list[Solutions] = []
    done, step = 0, 1
    while done < count:
        pause()
        batch = _Batch(program, outcomes[done : done + step], block)
        # Scenarios differ, so a few may take several times their share.
        found = batch.solutions(reach, min(room, 3 * each * batch.count, _GROWTH * _BATCH // width))
        batches.append(found)
        done, room = done + step, room - len(found.costs)
        usual = max(batch.listed // batch.count, len(block.integers) + len(block.slacks), 1)
        step = min(max(_BATCH // (usual * width), 1), _GROWTH * done)
    counts, costs, needs, sizes, borderline = zip(*batches, strict=True)
    join = np.concatenate
    return Solutions(join(counts), join(costs), join(needs), join(sizes), any(borderline))


def distinct_scenarios(
    program: TwoStageProgram, outcomes: Vector, block: Block
) -> tuple[Vector, Vector]:
    """The outcomes and probabilities, once scenarios that look alike to this block are merged."""
    random, columns = program.randomness, np.append(block.integers, block.slacks)
    own = [
        *((entries, columns) for entries in (random.cost, random.lower, random.upper)),
        *((entries, block.rows) for entries in (random.row_lower, random.row_upper)),
        (random.matrix, np.flatnonzero(np.isin(program.second.matrix.indices, columns))),
    ]
    seen = np.zeros(outcomes.shape[1], dtype=bool)
    for entries, positions in own:
        if len(entries):
            seen[entries.effect[np.isin(entries.positions, positions)].indices] = True
    _, kept, group = np.unique(outcomes[:, seen], axis=0, return_index=True, return_inverse=True)
    weights = np.bincount(group.ravel(), program.scenarios.probabilities)
    return outcomes[kept], weights.astype(float)


def realised_at(base: Vector, random: RandomEntries, at: Indices, outcomes: Vector) -> Vector:
    """Some entries of one of the program's arrays, with a row for each scenario."""
    values = np.tile(base[at], (len(outcomes), 1))
    if (varies := np.isin(at, random.positions)).any():
        order = np.argsort(random.positions)
        effect = random.effect[order[random.positions.searchsorted(at[varies], sorter=order)]]
        values[:, varies] += (effect @ outcomes.T).T
    return values


class _Batch:
    """A block's data in some scenarios. Inequalities with a tender or a slack come first."""

    def __init__(self, program: TwoStageProgram, outcomes: Vector, block: Block) -> None:
        second, random = program.second, program.randomness
        self.count, self.listed, self._block = len(outcomes), 0, block
        soft = np.isin(block.rows, block.slack_rows)
        order = np.argsort(~(soft | (block.tenders >= 0)), kind="stable")
        self._rows, self._tenders, self._soft = block.rows[order], block.tenders[order], soft[order]
        self._factors = factors = block.factors[order]

        def data(name: str, at: Indices) -> Vector:
            return realised_at(getattr(second, name), getattr(random, name), at, outcomes)

        columns, self._integers = np.append(block.integers, block.slacks), len(block.integers)
        self._cost, self._lower, self._upper = (
            data(name, columns) for name in ("cost", "lower", "upper")
        )
        self._row_lower, self._row_upper = (
            data(f"row_{s}", self._rows) for s in ("lower", "upper")
        )
        self._sides = factors * np.where(factors > 0, self._row_upper, self._row_lower)

        place = np.full(second.columns, -1)
        place[columns] = np.arange(len(columns))
        rows, places = entry_rows(second.matrix), place[second.matrix.indices]
        own = np.flatnonzero(places >= 0)
        entry, inequality = np.nonzero(rows[own, None] == self._rows)
        values = realised_at(second.matrix.data, random.matrix, own[entry], outcomes)
        self._matrix = np.zeros((self.count, len(columns), len(order)))
        self._matrix[:, places[own[entry]], inequality] = values * factors[inequality]

    def solutions(self, reach: Vector, room: int) -> Solutions:
        systems, sizes = self._systems(reach)
        variables, inequalities = systems.matrix.shape[1:]
        reported = int(np.sum(self._soft | (self._tenders >= 0)))
        stack = Stack(*np.zeros((3, variables + 1)), *np.zeros((3, variables + 1, inequalities)))
        counts = np.zeros(self.count, dtype=np.int64)
        costs, activities = np.empty(room + 1), np.empty((room + 1, reported))
        borderline = list_solutions(systems, stack, counts, costs, activities, _STEPS * room)
        if borderline < 0:
            raise Unsuited(_TOO_MANY)
        self.listed = int(counts.sum())
        scenario, activities = np.repeat(np.arange(self.count), counts), activities[: self.listed]
        costs = costs[: self.listed] + self._slack_costs(scenario, activities)

        tenders = len(self._block.technology)
        needs = np.full((self.listed, tenders), -np.inf)
        terms = np.zeros((self.count, tenders))
        for i in np.flatnonzero(self._tenders >= 0):
            j = self._tenders[i]
            needs[:, j] = np.maximum(needs[:, j], activities[:, i] - self._sides[scenario, i])
            terms[:, j] = np.maximum(terms[:, j], sizes[:, i])
        order = np.lexsort((costs, scenario))
        order = order[: drop_dominated(order, counts, needs)]
        return Solutions(counts, costs[order], needs[order], terms, borderline > 0)

    def _systems(self, reach: Vector) -> tuple[Systems, Vector]:
        """The kernel's input, and the size of each inequality's terms."""
        whole, slacks = np.s_[:, : self._integers], np.s_[:, self._integers :]
        lower, upper = np.ceil(self._lower[whole] - WHOLE), np.floor(self._upper[whole] + WHOLE)
        matrix, sides = np.ascontiguousarray(self._matrix[whole]), self._sides
        sizes = np.abs(matrix).max(axis=1, initial=0.0) + np.abs(
            np.nan_to_num(sides, False, 0, 0, 0)
        )
        least, most = np.append(reach, np.zeros((2, 1)), axis=1)[:, self._tenders]
        helped = self._matrix[slacks]
        ends = np.where(helped > 0, self._lower[slacks][..., None], self._upper[slacks][..., None])
        limit = sides + most - (helped * np.where(helped != 0, ends, 0.0)).sum(axis=1)
        if np.any(self._lower[slacks] > self._upper[slacks]):
            raise Unsuited("the bounds of a slack variable cross")
        sizes_now = sizes + np.abs(np.nan_to_num(most, True, 0, 0, 0))
        strict = np.where(self._tenders >= 0, np.inf, limit + ROUNDING * sizes)
        ample = np.full(sides.shape, -np.inf)
        np.add(sides, least, out=ample, where=~self._soft & np.isfinite(least))
        cost = np.ascontiguousarray(self._cost[whole])
        arrays = (matrix, cost, lower, upper, limit + 4 * NEAR * sizes_now, strict, ample)
        return Systems(*map(np.ascontiguousarray, arrays)), sizes

    def _slack_costs(self, scenario: Indices, activities: Vector) -> Vector:
        """The least cost of the slacks, from the dual of each row's continuous knapsack."""
        total = np.zeros(len(scenario))
        for row in np.unique(self._block.slack_rows):
            own = self._integers + np.flatnonzero(self._block.slack_rows == row)
            inequalities = np.flatnonzero(self._rows == row)
            if not inequalities.size or not self._matrix[:, own, inequalities[0]].all():
                raise Unsuited("a slack variable is in no constraint of some scenario")
            i = inequalities[0]
            entries = self._matrix[:, own, i] / self._factors[i]
            rates = self._cost[:, own] / entries
            least, most = np.sort([entries * self._lower[:, own], entries * self._upper[:, own]], 0)
            activity, best = activities[:, i] / self._factors[i], np.full(len(scenario), -np.inf)
            for price in (np.zeros(self.count), *rates.T):
                net = rates - price[:, None]
                ends = np.select([net > 0, net < 0], [least, most])
                side = np.select(
                    [price > 0, price < 0], [self._row_lower[:, i], self._row_upper[:, i]]
                )
                value = price[scenario] * (side[scenario] - activity)
                best = np.maximum(best, value + (net * ends).sum(axis=1)[scenario])
            total += best
        if not np.isfinite(total).all():
            raise Unsuited("the cost of a slack variable has no bound")
        return total
