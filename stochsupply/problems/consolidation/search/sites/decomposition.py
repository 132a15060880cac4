"""A tighter relaxation of Model 3.1, in which each small site solves its whole problem."""

from collections.abc import Callable

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.lagrangian.arrays import Multipliers
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Ascent, Relaxation
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.problems.consolidation.search.sites.arrays import Sites, Work
from stochsupply.problems.consolidation.search.sites.columns import (
    Pool,
    Search,
    add_column,
    fill_routing,
    mix_columns,
)
from stochsupply.problems.consolidation.search.sites.proof import Proof
from stochsupply.program import Indices

_COLUMNS, _STARTS = 200, 10
# In prices of capacity: the first step, the last one, and the price of overflow in the search.
_FIRST_STEP, _LAST_STEP, _OVERFLOW = 0.2, 0.005, 20.0
# Columns are mixed at this many times the subsets' temperature. The hope is in typical costs.
_SMOOTHING, _HOPE = 2.0, 2.5
# The most rounds of ascent and proof, and the least time of an ascent over that of a proof.
_ROUNDS, _ASCENT = 60, 1.5
# The share of the time that one round's proofs may take, and that is kept for the last ones.
_PROOF, _LAST_PROOF = 0.03, 0.1
_MOST_STEPS = 2_000


class Decomposition(Relaxation):
    """The value of `ascend` is only an estimate here. Bounds come from `prove` and `tighten`."""

    def __init__(
        self,
        data: Data,
        net: Network,
        options: SearchOptions,
        feasible: Candidate,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(data, net, options, 0.0)
        self.enumerate_covers()
        sites, orders = Sites.of(data, net), np.diff(net.starts)
        self._sites, self._work, self._rng = sites, Work.of(sites), rng
        self._enumeration.skipped[:] = (orders > 0) & (orders <= options.site_orders)
        self._small = np.flatnonzero(self._enumeration.skipped)
        cost = np.full((len(orders), _COLUMNS), np.inf)
        self._pool = Pool(np.zeros((_COLUMNS, len(sites.order)), dtype=np.intp), cost, cost.copy())
        # A site's time is shared out as it comes, so the quick ones go first.
        by_size = self._small[orders[self._small].argsort()].tolist()
        self._proofs = {n: Proof(sites, n, self._typical) for n in by_size}
        slot = feasible.slot[0, sites.order, sites.leg]
        for n in by_size:
            self._add(n, slot[sites.starts[n] : sites.starts[n + 1]])

    def tighten(self, root: Ascent, seconds: float, proceed: Callable[[float], bool]) -> Ascent:
        """Go on from `root` for so many seconds, or until `proceed` refuses a proved bound."""
        deadline, rising, found, best = Deadline(seconds), (1 - _LAST_PROOF) * seconds, root, 0.0
        while (start := deadline.elapsed) < rising:
            best = max(best, self.prove(found.multipliers, _PROOF * seconds))
            if not proceed(best):
                break
            length = max(_ASCENT * (deadline.elapsed - start), seconds / _ROUNDS)
            step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (start / rising)
            found = self._ascend_for(found, step, min(length, rising - deadline.elapsed))
        else:
            best = max(best, self.prove(found.multipliers, deadline.remaining))
            proceed(best)
        return Ascent(best, found.multipliers, found.share)

    def prove(self, multipliers: Multipliers, seconds: float) -> float:
        """A bound at these multipliers. The solutions that its proofs find join the pool."""
        sites, pool, deadline = self._sites, self._pool, Deadline(seconds)
        bound = super()._solve(multipliers, self.root, 1e-6 * self._typical, 0.0)
        for done, (n, proof) in enumerate(self._proofs.items()):
            prices = (sites, self._legs, multipliers.wave[0], n)
            bound += fill_routing(*prices, np.inf, proof.routing)
            fill_routing(*prices, sites.forbidding, self._work.routing)
            slots = pool.slot[:, sites.starts[n] : sites.starts[n + 1]]
            pool.value[n] = pool.cost[n] + proof.routing[np.arange(slots.shape[1]), slots].sum(1)
            own = deadline.remaining / (len(self._proofs) - done) ** 0.5
            least, found = proof.solve(float(pool.value[n].min()), own)
            bound += least
            for slot in found:
                self._add(n, slot)
        return bound

    def _ascend_for(self, start: Ascent, step: float, seconds: float) -> Ascent:
        deadline, steps = Deadline(seconds), np.full(_MOST_STEPS, step)
        return self.ascend(start.multipliers, self.root, steps, lambda _: deadline.remaining > 0)

    def _solve(
        self, multipliers: Multipliers, fixed: Indices, temperature: float, window: float
    ) -> float:
        price, hope = _OVERFLOW * self._unit, _HOPE * self._typical
        search = Search(_SMOOTHING * temperature, _STARTS, price, hope)
        arrays = (self._sites, self._legs, multipliers.wave[0], self._pool, self._work)
        small = mix_columns(*arrays, search, self._small, self._out, self._rng)
        return small + super()._solve(multipliers, fixed, temperature, window)

    def _add(self, n: int, slot: Indices) -> None:
        add_column(self._sites, self._pool, self._work, n, slot, 0.0)
