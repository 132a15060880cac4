"""Turn solutions of the master into decisions that lie exactly on the steps they pay for."""

from dataclasses import replace

import numpy as np

from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import solve_in_time
from stochsupply.methods.tender_space.value_function import ValueFunction
from stochsupply.program import Indices, Status, Vector
from stochsupply.program.linear import ACCURACY, WHOLE, entry_rows
from stochsupply.solvers import Solver

_MOST_MOVES = 4


class Decisions:
    def __init__(self, progress: Progress, function: ValueFunction, solver: Solver) -> None:
        self._progress, self._function = progress, function
        core, count = function.core, function.technology.shape[0]
        free = np.full(count, np.inf)
        model = core.with_rows(function.technology, -free, free)
        self._lp = solver.load_lp(replace(model, offset=0.0))
        self._rows, self._integers = core.rows + np.arange(count), np.flatnonzero(core.integer)
        self._tried: set[bytes] = set()
        # A variable that no row stops in one direction can be rounded that way.
        rows, entries = entry_rows(core.matrix), core.matrix.data
        capped, held = np.isfinite(core.row_upper)[rows], np.isfinite(core.row_lower)[rows]
        up, down = (
            np.bincount(core.matrix.indices, locks, core.columns)
            for locks in (
                (entries > 0) & capped | (entries < 0) & held,
                (entries < 0) & capped | (entries > 0) & held,
            )
        )
        self._round_up_from = np.select([up < down, up > down], [WHOLE, 1 - WHOLE], 0.5)

    def _rounded(self, values: Vector) -> Vector:
        """These values with whole integers, rounded towards the side that fewer rows forbid."""
        core = self._function.core
        whole = np.floor(values) + (values % 1 >= self._round_up_from)
        whole = np.clip(whole, np.ceil(core.lower - WHOLE), np.floor(core.upper + WHOLE))
        return np.where(core.integer, whole, values)

    def offer_near(self, values: Vector) -> None:
        """Offer a decision near these values of the core, if that promises to be the best."""
        function, values = self._function, self._rounded(values)
        for lenient in (True, False):
            costs, need = function.costs(function.ranks(values, lenient))
            if function.core.value(values) + costs.sum() >= self._progress.cost:
                return
            if self._settle(values[self._integers], need):
                return

    def _settle(self, integers: Vector, need: Indices) -> bool:
        """Offer the cheapest decision that has these integers and reaches these steps, if any."""
        progress, function, core = self._progress, self._function, self._function.core
        for move in range(_MOST_MOVES):
            if (values := self._cheapest(integers, need)) is None:
                return move > 0
            cost = function.costs(function.ranks(values))[0].sum()
            lenient, further = function.costs(function.ranks(values, lenient=True))
            # Otherwise the price depends on a tolerance or an LP, and is left to the gate.
            first = progress.program.first.columns
            checked = cost == lenient.sum() and not function.borderline and core.columns == first
            progress.offer(values[:first], core.value(values) + cost, checked=bool(checked))
            if cost == lenient.sum():
                break
            need = further
        return True

    def _cheapest(self, integers: Vector, need: Indices) -> Vector | None:
        if (key := integers.tobytes() + need.tobytes()) in self._tried:
            return None
        self._tried.add(key)
        lp, core = self._lp, self._function.core
        lp.set_bounds(self._integers, integers, integers)
        lp.set_row_bounds(self._rows, self._function.tenders(need), np.full(len(need), np.inf))
        if solve_in_time(lp, self._progress.check_time()) is not Status.OPTIMAL:
            return None
        values = core.rounded(lp.values())
        return values if core.admits(values, ACCURACY) else None
