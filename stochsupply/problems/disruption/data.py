"""An instance as arrays, indexed by supplier i, line j, breakpoint k and period t."""

from collections.abc import Sequence

import numpy as np

from stochsupply.problems.disruption.instance import DisruptionInstance, Line, Supplier
from stochsupply.problems.validation import normalised
from stochsupply.program import Indices, Vector


class Data:
    """A state is a start period with a level of each supplier and line; it meets every demand."""

    def __init__(self, instance: DisruptionInstance) -> None:
        suppliers, lines = instance.suppliers, instance.lines
        self.readings = instance.readings
        self.periods = np.arange(1, instance.horizon + 1)
        self.shortage_cost = instance.shortage_cost
        self.demands = np.array(instance.demands)

        self.suppliers = [supplier.name for supplier in suppliers]
        self.lead_time = np.array([supplier.lead_time for supplier in suppliers])
        self.order_cost = np.array([supplier.fixed_cost for supplier in suppliers])
        self.breakpoints = np.array([len(supplier.breakpoints) for supplier in suppliers])
        self.share, self.price = np.zeros((2, len(suppliers), self.breakpoints.max()))
        for i, supplier in enumerate(suppliers):
            for k, point in enumerate(supplier.breakpoints):
                self.share[i, k] = point.quantity / instance.mean_demand
                self.price[i, k] = point.price

        self.lines = [line.name for line in lines]
        self.capacity = np.array([line.capacity for line in lines])
        self.unit_cost = np.array([line.unit_cost for line in lines])
        self.setup_cost = np.array([line.fixed_cost for line in lines])
        self.holding_cost = np.array([line.holding_cost for line in lines])

        units: list[Supplier | Line] = [*suppliers, *lines]
        shape = (len(instance.starts), *(len(unit.levels) for unit in units))
        start, *levels = np.indices(shape).reshape(len(shape), -1)
        self.start = np.array([entry.period for entry in instance.starts])[start]
        self.probability = normalised([entry.probability for entry in instance.starts])[start]
        for unit, level in zip(units, levels, strict=True):
            self.probability *= normalised([entry.probability for entry in unit.levels])[
                level
            ]  # (36)
        self.delivered, resupply_time, self.resupply_cost = _by_state(
            suppliers, levels[: len(suppliers)]
        )
        self.working, repair_time, self.repair_cost = _by_state(lines, levels[len(suppliers) :])

        self.reorder_due = self.lead_time + self.start[:, None] + resupply_time
        """For each state and supplier, the period after which a reorder can be used."""
        self.release = np.maximum(self.start, self.lead_time.max())
        """For each state, the period after which held material moves to the recovery lines."""
        self.disrupted = self.periods >= self.start[:, None]
        """For each state and period."""
        repaired = self.periods >= (self.start[:, None] + repair_time)[:, :, None]
        self.reduced = self.disrupted[:, None, :] & ~repaired
        """For each state, line and period, whether it has only its `working` share."""
        share = np.where(self.reduced, self.working[:, :, None], 1.0)
        self.capacity_left = share * self.capacity[:, None] * self.disrupted[:, None, :]
        """(34) for each state, line and period from the start on; zero before."""


def _by_state(units: Sequence[Supplier | Line], levels: Sequence[Indices]) -> Vector:
    """Share, recovery time and recovery cost, each by state and unit."""
    tables = [
        np.array([(entry.share, entry.recovery_time, entry.recovery_cost) for entry in unit.levels])
        for unit in units
    ]
    return np.transpose([table[level] for table, level in zip(tables, levels, strict=True)])
