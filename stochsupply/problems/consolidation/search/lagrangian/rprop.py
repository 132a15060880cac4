"""Further steps that grow while a subgradient keeps its sign: Rprop (Riedmiller and Braun, 1993).

They are negligible as a rule. But where the spot market must be used, multipliers have to cover
the distance to its price, which can be thousands of ordinary steps.
"""

from typing import NamedTuple

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import Multipliers, Solution
from stochsupply.problems.consolidation.search.lagrangian.subgradient import shortage_violation
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Vector

_SHRINKING, _AVERAGED_SHRINKING = 0.3, 0.5
# Of the ordinary step, and of a row's right-hand side.
_SHORTEST_STEP, _LEAST_VIOLATION = 1e-3, 1e-3


class Rprop(NamedTuple):
    leg: Vector
    """The last step, by scenario, order and leg."""
    shortage: Vector
    """The last step, by site and scenario."""
    growth: float
    longest: float
    averaged: bool
    """Shortages follow their averaged subgradient, whose sign lasts longer."""


@kernel
def _next_step(rprop: Rprop, last: float, violation: float, step: float) -> float:
    if abs(violation) < _LEAST_VIOLATION:
        return last / rprop.growth
    shrinking = _AVERAGED_SHRINKING if rprop.averaged else _SHRINKING
    size = abs(last) * (rprop.growth if last * violation > 0 else shrinking)
    size = min(max(size, _SHORTEST_STEP * step), rprop.longest)
    return size if violation > 0 else -size


@entry
def rprop_step(
    net: Network,
    multipliers: Multipliers,
    velocity: Multipliers,
    out: Solution,
    rprop: Rprop,
    step: float,
) -> None:
    """Move the price of each leg and each shortage. A `subgradient_step` must follow."""
    for s in range(len(net.probability)):
        for order in range(len(net.site)):
            for leg in range(2):
                violation = 1.0
                for share in out.carried[s, order, leg]:
                    violation -= share
                size = _next_step(rprop, rprop.leg[s, order, leg], violation, step)
                rprop.leg[s, order, leg] = size
                # Half is added to both legs, and half moved from the other leg to this one.
                half = 0.5 * size * min(abs(violation), 1.0)
                multipliers.leg[s, order] += half
                for wave in range(multipliers.wave.shape[2]):
                    multipliers.wave[s, order, wave] += -half if leg else half
        for site in range(len(net.cost)):
            unmet = velocity.shortage[site, s]
            if not rprop.averaged:
                unmet = shortage_violation(out, site, s)
            violation = unmet / net.total[site, s] if net.total[site, s] > 0 else 0.0
            size = _next_step(rprop, rprop.shortage[site, s], violation, step)
            rprop.shortage[site, s] = size
            multipliers.shortage[site, s] += size * min(abs(violation), 1.0)
