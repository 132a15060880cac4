"""The second stage without its periods, for the hint `fixed_charges`.

Only a line's total output has a cost. The most it can make is the least, over periods t, of the
material that has reached it by t plus its capacity after t; and only the last period before each
arrival, and the horizon, can give that least value.
"""

from functools import cached_property

import numpy as np

from stochsupply.problems.disruption.data import Data
from stochsupply.problems.disruption.scenarios import Parameters
from stochsupply.program import Vector
from stochsupply.program.hints import FixedCharges


class _Rows:
    """Rows `matrix @ y <= constant + units / demand + shares @ qpo`, for every state."""

    def __init__(self, data: Data) -> None:
        self._data = data
        suppliers, lines = len(data.suppliers), len(data.lines)
        self.output = np.arange(lines)
        self.reorder = lines + np.arange(suppliers * lines).reshape(suppliers, lines)
        self.held = lines + suppliers * lines + np.arange(lines - 1)
        self.pace = lines * (suppliers + 2) - 1 + np.arange(2)
        """The main line's most output in one period, while it is reduced and once repaired."""
        self.columns = int(self.pace[-1]) + 1
        self._rows: list[tuple[Vector, Vector]] = []

        horizon = len(data.periods)
        for t in (*data.lead_time, *data.reorder_due.T, horizon):
            self._main_output(np.minimum(t, horizon) + np.zeros_like(data.start))
        self._main_material(data.release + 1)
        self._main_pace()
        for line in range(1, lines):
            for t in (*data.reorder_due.T, data.release, horizon):
                self._recovery_output(line, np.minimum(t, horizon) + np.zeros_like(data.start))
        self._demand()
        self.matrix, self.sides = (np.stack(part, axis=1) for part in zip(*self._rows, strict=True))

    def _new(self) -> tuple[Vector, Vector]:
        """A row's entries, and its side: the constant, the units, then the shares."""
        states, suppliers = self._data.delivered.shape
        self._rows.append((np.zeros((states, self.columns)), np.zeros((states, 2 + suppliers))))
        return self._rows[-1]

    def _main_material(self, t: np.ndarray) -> tuple[Vector, Vector]:
        """The row which says that the main line's material up to period t is not negative."""
        data, (row, side) = self._data, self._new()
        row[:, self.reorder[:, 0]] -= t[:, None] > data.reorder_due
        row[:, self.held] = (t > data.release)[:, None]
        side[:, 2:] = data.delivered * (t[:, None] > data.lead_time)
        return row, side

    def _main_output(self, t: np.ndarray) -> None:
        data, (row, side) = self._data, self._main_material(t)
        later, reduced = data.periods > t[:, None], data.reduced[:, 0]
        row[:, self.output[0]] = 1
        row[:, self.pace[0]] = -(later & reduced).sum(axis=1)
        row[:, self.pace[1]] = -(later & data.disrupted & ~reduced).sum(axis=1)
        side[:, 1] = data.capacity[0] * (later & ~data.disrupted).sum(axis=1)

    def _main_pace(self) -> None:
        """(18) and (19). For a recovery line, (16) implies (19)."""
        data = self._data
        for pace, share in zip(self.pace, (data.working[:, 0], 1.0), strict=True):
            row, side = self._new()
            row[:, pace], side[:, 1] = 1, share * data.capacity[0]
            row, _ = self._new()
            row[:, pace], row[:, self.reorder[:, 0]] = 1, -1

    def _recovery_output(self, line: int, t: np.ndarray) -> None:
        data, (row, side) = self._data, self._new()
        row[:, self.output[line]] = 1
        row[:, self.reorder[:, line]] -= t[:, None] > data.reorder_due
        row[:, self.held[line - 1]] -= t > data.release
        side[:, 1] = (data.capacity_left[:, line] * (data.periods > t[:, None])).sum(axis=1)

    def _demand(self) -> None:
        """Where output is at most demand, no backlog needs to be more, so (20) adds nothing."""
        backlogs = [self.reorder[:, 0], *map(np.append, self.reorder.T[1:], self.held)]
        for columns in [self.output] if self._data.readings.cap_output else backlogs:
            row, side = self._new()
            row[:, columns], side[:, 0] = 1, 1


class CompactRecourse:
    """The switches are bro, then brp. The linking variables are qpo, then bpo."""

    def __init__(self, data: Data, random: Parameters) -> None:
        self._data, self._random = data, random

    @cached_property
    def _rows(self) -> _Rows:
        return _Rows(self._data)

    def __call__(self, outcomes: Vector) -> FixedCharges | None:
        if (known := self._random.identify(outcomes)) is None:
            return None
        data, rows, (states, per_unit) = self._data, self._rows, known
        (suppliers, lines), count = rows.reorder.shape, len(states)
        each, per_unit = np.arange(suppliers), per_unit[:, None]
        qpo, bpo, width = slice(1, 1 + suppliers), 1 + suppliers + each, 1 + 2 * suppliers

        sides = rows.sides[states]
        limits = np.zeros((*sides.shape[:2], width))
        limits[:, :, 0] = sides[:, :, 0] + sides[:, :, 1] * per_unit
        limits[:, :, qpo] = sides[:, :, 2:]

        cost = np.zeros((count, rows.columns))
        cost[:, rows.output] = data.unit_cost - data.shortage_cost
        cost[:, rows.reorder] = data.price[:, :1]
        scale = 1.0 if data.readings.holding == "per_unit" else per_unit
        cost[:, rows.held] = data.holding_cost[1:] * scale

        base, charges = np.zeros((count, width)), np.zeros((count, suppliers + lines, width))
        base[:, bpo] = data.order_cost * per_unit
        charges[:, each, 0] = (data.order_cost + data.resupply_cost[states]) * per_unit
        charges[:, each, bpo] = -data.order_cost * per_unit
        charges[:, suppliers:, 0] = (data.setup_cost + data.repair_cost[states]) * per_unit

        needs = np.zeros((suppliers + lines, rows.columns), dtype=bool)
        needs[each[:, None], rows.reorder] = True
        needs[suppliers + np.arange(lines), rows.reorder] = True
        needs[suppliers + np.arange(1, lines), rows.held] = True

        # A share that arrives after the horizon is no linking variable.
        kept = np.delete(np.arange(width), 1 + each[data.lead_time >= len(data.periods)])
        return FixedCharges(
            base[:, kept],
            charges.take(kept, 2),
            needs,
            cost,
            rows.matrix[states],
            limits.take(kept, 2),
        )
