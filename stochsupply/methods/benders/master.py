"""The master problem: the first stage, an estimate θ of each group's recourse, and the cuts."""

import numpy as np
from scipy import sparse

from stochsupply.program import LinearModel, Mask, Vector
from stochsupply.solvers import Cuts

# A cut is violated if it is missed by more than this share of its size. That exceeds the solvers'
# own tolerance, so adding such a cut always moves their solution.
_VIOLATION = 3e-7
# θ has a coefficient of one. Coefficients above the first figure can make a solver lose the
# optimum, so θ then gets a larger unit, which brings them down to the second.
_STEEPEST, _RESCALED = 1e6, 1e3


class SteepCuts(Exception):
    """Some cuts are too steep for the master. They would fit if θ were counted in `units`."""

    def __init__(self, units: Vector) -> None:
        self.units = units


class Master:
    """Each θ estimates a group's recourse cost, in `units`. A point is x followed by θ."""

    def __init__(self, first: LinearModel, units: Vector, least: Vector | float = -np.inf) -> None:
        """`least` is a lower bound on each group's expected recourse cost."""
        self.first, self.size, self.groups = first, first.columns, len(units)
        self.units = units
        """The expected cost of one unit of each θ."""
        self.model = first.with_columns(units, least / units, np.full(self.groups, np.inf))
        self.cuts = self.no_cuts()
        """The cuts that a new master starts with."""

    def no_cuts(self) -> Cuts:
        return Cuts(sparse.csr_array((0, self.model.columns)), np.zeros(0))

    def optimality_cuts(self, constants: Vector, slopes: Vector, groups: Mask) -> Cuts:
        """Cuts saying that each chosen group costs at least `constant + slope @ x`."""
        units = self.units[groups]
        sizes = np.maximum(np.abs(slopes).max(axis=1, initial=0.0), np.abs(constants) / _RESCALED)
        if np.any(sizes[groups] > _STEEPEST * units):
            raise SteepCuts(np.maximum(self.units, groups * sizes / _RESCALED))
        return self._cuts(
            -slopes[groups] / units[:, None],
            constants[groups] / units,
            self.size + np.flatnonzero(groups),
        )

    def feasibility_cuts(self, cuts: list[tuple[float, Vector]]) -> Cuts:
        """Cuts saying that `constant + slope @ x <= 0`."""
        slopes = np.array([slope for _, slope in cuts]).reshape(len(cuts), self.size)
        sizes = np.maximum(np.abs(slopes).max(axis=1, initial=0.0) / _STEEPEST, 1.0)
        constants = np.array([constant for constant, _ in cuts])
        return self._cuts(-slopes / sizes[:, None], constants / sizes, None)

    def feasibility_cuts_of(self, other: "Master") -> Cuts:
        """Those of a master for some of the same scenarios, which hold here too."""
        cuts = chosen(other.cuts, np.diff(other.cuts.matrix[:, self.size :].indptr) == 0)
        parts = (cuts.matrix.data, cuts.matrix.indices, cuts.matrix.indptr)
        return Cuts(sparse.csr_array(parts, (len(cuts.lower), self.model.columns)), cuts.lower)

    def _cuts(self, rows: Vector, lower: Vector, estimates: np.ndarray | None) -> Cuts:
        # Solvers drop tiny coefficients. Doing it here moves their effect to the constant.
        reach = np.where(rows > 0, self.first.upper, self.first.lower)
        tiny = (np.abs(rows) < 2e-9) & (rows != 0) & np.isfinite(reach)
        lower = lower - (rows * np.where(tiny, reach, 0.0)).sum(axis=1)
        rows = np.where(tiny, 0.0, rows)
        row, column = np.nonzero(rows)
        values = rows[row, column]
        if estimates is not None:
            row = np.concatenate([row, np.arange(len(rows))])
            column = np.concatenate([column, estimates])
            values = np.concatenate([values, np.ones(len(rows))])
        shape = (len(rows), self.model.columns)
        return Cuts(sparse.csr_array((values, (row, column)), shape=shape), lower)

    def keep(self, cuts: Cuts) -> None:
        self.cuts = joined(self.cuts, cuts)

    def with_cuts(self) -> LinearModel:
        return self.model.with_rows(*self.cuts, np.full(len(self.cuts.lower), np.inf))


def joined(first: Cuts, second: Cuts) -> Cuts:
    if not (len(first.lower) and len(second.lower)):
        return first if len(first.lower) else second
    matrix = sparse.vstack([first.matrix, second.matrix], format="csr")
    return Cuts(matrix, np.concatenate([first.lower, second.lower]))


def chosen(cuts: Cuts, which: Mask) -> Cuts:
    return cuts if which.all() else Cuts(cuts.matrix[which], cuts.lower[which])


def violations(cuts: Cuts, point: Vector) -> Vector:
    """By how much `point` misses each cut, as a share of the cut's size."""
    return (cuts.lower - cuts.matrix @ point) / np.maximum(1.0, np.abs(cuts.lower))


def violated(cuts: Cuts, point: Vector) -> Cuts:
    return chosen(cuts, violations(cuts, point) > _VIOLATION)
