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
class LagrangianTerms:
    """What is added to a subproblem's cost: `multipliers @ (x − x̄) + ρ @ (x − x̄)² / 2`."""

    multipliers: Vector
    penalties: Vector
    target: Vector
    sizes: Vector
    """Each variable's typical size."""


class Proximal:
    """Extends models whose hedged variables are `columns`, those in `piecewise` by segments."""

    def __init__(self, columns: Indices, binary: Indices, piecewise: Indices) -> None:
        """`binary` and `piecewise` are positions in `columns`."""
        self._columns, self._binary, self._piecewise = columns, binary, piecewise
        self.rows = len(piecewise)
        self.segments = 2 * len(_SLOPES) * self.rows

    def extended(self, model: LinearModel) -> LinearModel:
        """The rows `x − segments above + segments below = x̄` come first, the segments last."""
        if not self.rows:
            return model
        own = sparse.eye_array(model.columns, format="csr")[self._columns[self._piecewise]]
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

    def with_terms(self, model: LinearModel, terms: LagrangianTerms) -> LinearModel:
        """An extended model with these terms added to its objective."""
        binary, piecewise = self._binary, self._piecewise
        rho, target = terms.penalties[binary], terms.target[binary]
        cost = model.cost.copy()
        cost[self._columns] += terms.multipliers
        cost[self._columns[binary]] += rho * (0.5 - target)
        offset = model.offset - terms.multipliers @ terms.target + rho @ target**2 / 2
        model = replace(model, cost=cost, offset=float(offset))
        if not self.rows:
            return model
        upper, sides = model.upper.copy(), terms.target[piecewise]
        sizes = terms.sizes[piecewise]
        cost[-self.segments :] = np.outer(
            terms.penalties[piecewise] * sizes, np.tile(_SLOPES, 2)
        ).flat
        upper[-self.segments :] = np.outer(sizes, np.tile(_WIDTHS, 2)).flat
        return replace(
            model,
            upper=upper,
            row_lower=np.concatenate([sides, model.row_lower[self.rows :]]),
            row_upper=np.concatenate([sides, model.row_upper[self.rows :]]),
        )

    def refitted(self, point: Vector, terms: LagrangianTerms) -> Vector:
        """An earlier solution, with its segments measured from the new target."""
        if not self.rows:
            return point
        piecewise = self._piecewise
        distance = (point[self._columns[piecewise]] - terms.target[piecewise])[:, None]
        sizes = terms.sizes[piecewise, None]
        filled = [
            np.clip(side * distance - sizes * _BREAKS[:-1], 0.0, sizes * _WIDTHS)
            for side in (1, -1)
        ]
        return np.concatenate([point[: -self.segments], np.hstack(filled).ravel()])
