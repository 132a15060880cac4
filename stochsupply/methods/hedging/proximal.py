"""The term (x − x̄)²/2 for solvers without quadratic objectives: exact for binaries, where
x² = x, and piecewise linear for other variables."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochsupply.program import Indices, LinearModel, Vector

# Distances from x̄, in units of the variable's size: fine where the iterations converge.
_BREAKS = np.concatenate([[0.0], 2e-4 * 2.5 ** np.arange(11), [10.0, 1e3]])
_WIDTHS = np.append(np.diff(_BREAKS)[:-1], np.inf)
_SLOPES = (_BREAKS[:-1] + _BREAKS[1:]) / 2


@dataclass(frozen=True)
class Pull:
    """What is added to a subproblem's cost: `multipliers @ (x − x̄) + ρ @ (x − x̄)² / 2`."""

    multipliers: Vector
    penalties: Vector
    target: Vector
    sizes: Vector
    """Of each variable's typical values."""


class Proximal:
    """Extends models whose hedged variables are `columns`, those in `curved` by segments."""

    def __init__(self, columns: Indices, binary: Indices, curved: Indices) -> None:
        """`binary` and `curved` are positions in `columns`."""
        self._columns, self._binary, self._curved = columns, binary, curved
        self.rows = len(curved)
        self.segments = 2 * len(_SLOPES) * self.rows

    def extended(self, model: LinearModel) -> LinearModel:
        """The rows `x − segments above + segments below = x̄` come first, the segments last."""
        if not self.rows:
            return model
        own = sparse.eye_array(model.columns, format="csr")[self._columns[self._curved]]
        signs = np.repeat([-1.0, 1.0], len(_SLOPES))[None, :]
        rows = sparse.hstack([own, sparse.kron(sparse.eye_array(self.rows), signs, "csr")])
        nothing = np.zeros(self.segments)
        model = model.with_columns(nothing, nothing, np.full(self.segments, np.inf))
        return replace(
            model,
            matrix=sparse.vstack([rows, model.matrix], format="csr"),
            row_lower=np.concatenate([np.zeros(self.rows), model.row_lower]),
            row_upper=np.concatenate([np.zeros(self.rows), model.row_upper]),
        )

    def pulled(self, model: LinearModel, pull: Pull) -> LinearModel:
        """An extended model with the pull in its objective."""
        binary, curved = self._binary, self._curved
        rho, target = pull.penalties[binary], pull.target[binary]
        cost = model.cost.copy()
        cost[self._columns] += pull.multipliers
        cost[self._columns[binary]] += rho * (0.5 - target)
        offset = model.offset - pull.multipliers @ pull.target + rho @ target**2 / 2
        model = replace(model, cost=cost, offset=float(offset))
        if not self.rows:
            return model
        upper, sides = model.upper.copy(), pull.target[curved]
        sizes = pull.sizes[curved]
        cost[-self.segments :] = np.outer(pull.penalties[curved] * sizes, np.tile(_SLOPES, 2)).flat
        upper[-self.segments :] = np.outer(sizes, np.tile(_WIDTHS, 2)).flat
        return replace(
            model,
            upper=upper,
            row_lower=np.concatenate([sides, model.row_lower[self.rows :]]),
            row_upper=np.concatenate([sides, model.row_upper[self.rows :]]),
        )

    def refitted(self, point: Vector, pull: Pull) -> Vector:
        """A solution under an earlier pull, with its segments measured from the new target."""
        if not self.rows:
            return point
        curved = self._curved
        distance = (point[self._columns[curved]] - pull.target[curved])[:, None]
        sizes = pull.sizes[curved, None]
        filled = [
            np.clip(side * distance - sizes * _BREAKS[:-1], 0.0, sizes * _WIDTHS)
            for side in (1, -1)
        ]
        return np.concatenate([point[: -self.segments], np.hstack(filled).ravel()])
