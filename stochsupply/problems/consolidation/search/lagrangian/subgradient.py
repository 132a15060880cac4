"""The kernel that moves the multipliers: projected gradient ascent with momentum."""

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import Legs, Multipliers, Solution
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Vector

_NEGLIGIBLE_SHARE = 1e-4
# A leg's price acts in all its waves at once, so it takes shorter steps than theirs.
_LEG_STEP = 0.25


@kernel
def _isotonic_regression(values: Vector, count: int, means: Vector, sizes: Indices) -> None:
    """Project the first `count` values on the non-increasing ones, by pooling neighbours."""
    pools = 0
    for at in range(count):
        mean, size = values[at], 1
        while pools and means[pools - 1] < mean:
            pools -= 1
            mean = (mean * size + means[pools] * sizes[pools]) / (size + sizes[pools])
            size += sizes[pools]
        means[pools], sizes[pools] = mean, size
        pools += 1
    at = 0
    for pool in range(pools):
        for _ in range(sizes[pool]):
            values[at] = means[pool]
            at += 1


@kernel
def shortage_violation(out: Solution, site: int, s: int) -> float:
    """The volume that the site's subsets cannot hold, less its spot volume and overflow."""
    unmet = out.unmet[site, s]
    for slot in range(out.share.shape[1]):
        unmet -= out.share[site, slot] * out.overflow[s, site, slot]
    return unmet


@entry
def subgradient_step(
    net: Network,
    legs: Legs,
    multipliers: Multipliers,
    velocity: Multipliers,
    out: Solution,
    step: float,
    momentum: float,
    shortage_step: float,
    means: Vector,
    sizes: Indices,
) -> None:
    """Move the multipliers against what `out` violates. `means` and `sizes` are work space."""
    fresh = 1 - momentum
    for s in range(len(net.probability)):
        for order in range(len(net.site)):
            waves, uncarried = legs.waves[order], 2.0
            for wave in range(waves):
                velocity.wave[s, order, wave] *= momentum
            for leg in range(2):
                push = fresh if leg else -fresh
                share = out.carried[s, order, leg, -1]
                if share:
                    uncarried -= share
                    velocity.wave[s, order, out.spot_wave[s, order, leg]] += push * share
                for slot in range(out.share.shape[1]):
                    share = out.carried[s, order, leg, slot]
                    if share > _NEGLIGIBLE_SHARE:
                        uncarried -= share
                        velocity.wave[s, order, legs.wave[order, leg, slot]] += push * share
            velocity.leg[s, order] = momentum * velocity.leg[s, order] + fresh * uncarried
            multipliers.leg[s, order] += _LEG_STEP * step * velocity.leg[s, order]
            for wave in range(waves):
                multipliers.wave[s, order, wave] += step * velocity.wave[s, order, wave]
            _isotonic_regression(multipliers.wave[s, order], waves, means, sizes)
        for site in range(len(net.cost)):
            unmet = shortage_violation(out, site, s)
            velocity.shortage[site, s] = momentum * velocity.shortage[site, s] + fresh * unmet
            moved = multipliers.shortage[site, s] + shortage_step * velocity.shortage[site, s]
            multipliers.shortage[site, s] = min(max(moved, 0.0), net.spot_price)
