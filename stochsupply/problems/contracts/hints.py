"""What guides the search on the strong model: sums to branch on, and a rounding."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from stochsupply.problems.contracts.data import Data, Levels
from stochsupply.program import Indices, Vector

# Beyond this, a solver's tolerance on a binary could amount to a whole step of a sum.
_MOST_STEPS = 10_000


class Total(NamedTuple):
    """An integer variable that is a weighted sum of a block of binaries."""

    name: str
    of: str
    most: float
    weights: Vector | float = 1.0


def totals(data: Data) -> list[Total]:
    """Suppliers stand in for one another, so fixing a sum achieves more than fixing one of them.

    The later in the list, the sooner a sum is branched on.
    """
    suppliers, volumes = len(data.suppliers), data.long_term.volume
    found = [
        Total("engagements", "yc", suppliers),
        Total("reservations", "yst", 1),
        Total("long_term_contracts", "yl", suppliers),
    ]
    step = np.gcd.reduce(volumes.astype(np.int64), axis=None)
    most = volumes.max(axis=1).sum()
    if np.all(volumes == np.round(volumes)) and 0 < most <= _MOST_STEPS * step:
        found.append(Total("long_term_steps", "yl", most / step, volumes / step))
    return found


def priorities(data: Data, blocks: Mapping[str, Indices]) -> Indices:
    order = ["pair", "yo", "yst", "yl", "yc", *(total.name for total in totals(data))]
    ranks = np.zeros(blocks[order[-1]] + 1, dtype=int)
    for rank, name in enumerate(order):
        columns = np.ravel(blocks[name])
        ranks[columns[columns >= 0]] = rank
    return ranks


def rounding(data: Data, blocks: Mapping[str, Indices]) -> Callable[[Vector], Vector]:
    """Keep the suppliers of the largest volumes, each at the levels nearest to its own."""

    def rounded(point: Vector) -> Vector:
        def read(name: str) -> Vector:
            return np.where(blocks[name] >= 0, point[blocks[name]], 0.0)

        firm = (data.long_term.volume * read("yl")).sum(axis=1)
        optional = (data.options.volume * read("yo")).sum(axis=1)
        kept = np.argsort(np.argsort(-firm - optional)) < data.instance.most_suppliers
        yl, yo = _nearest(data.long_term, firm * kept), _nearest(data.options, optional * kept)
        enough = data.reserved_volume >= data.reserved_volume @ read("yst") * (1 - 1e-6)
        yst = np.zeros(len(enough))
        yst[np.where(enough, data.reservation_cost, np.inf).argmin()] = read("yst").sum() > 1e-3
        whole = {
            "yc": 1 - yl[:, 0] * yo[:, 0],
            "yst": yst,
            "yl": yl[:, 1:],
            "yo": yo[:, 1:],
            "pair": yl[:, :, None] * yo[:, None, 1:],
        }
        candidate = np.zeros(len(point))
        for name, values in whole.items():
            candidate[blocks[name][values > 0]] = 1.0
        for total in totals(data):
            candidate[blocks[total.name]] = np.sum(total.weights * whole[total.of])
        return candidate

    return rounded


def _nearest(levels: Levels, volumes: Vector) -> Vector:
    """For each supplier, a one at the nearest level, where the first stands for none."""
    distance = np.where(levels.offered, np.abs(levels.volume - volumes[:, None]), np.inf)
    distance = np.column_stack([volumes, distance])
    return np.eye(distance.shape[1])[distance.argmin(axis=1)]
