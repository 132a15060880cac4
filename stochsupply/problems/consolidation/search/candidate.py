"""A plan with routes for its orders."""

from dataclasses import dataclass

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.routes import routing_costs
from stochsupply.program import Indices, Mask, Vector


@dataclass(frozen=True)
class Candidate:
    plan: Mask
    slot: Indices
    """By scenario, order and leg."""
    recourse: Vector
    """Each scenario's cost on these routes."""
    cost: float
    """Expected, so at least the plan's true cost. Infinite if the routes break a rule."""

    @classmethod
    def of(cls, data: Data, plan: Mask, slot: Indices) -> "Candidate":
        recourse = routing_costs(data, plan, data.volume, slot)
        return cls(plan, slot, recourse, data.expected_cost(plan, recourse))
