"""LPs solved to the accuracy of their data, by iterative refinement.

A solver's tolerances are absolute, so a huge cost or coefficient makes them worth money. Here each
answer is checked in extended precision. What is left of its error is magnified and solved for
again, from the same basis (Gleixner, Steffy and Wolter, 2016).
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError
from stochsupply.program import LinearModel, Mask, Status, Vector
from stochsupply.solvers.highs import HighsLP
from stochsupply.solvers.protocols import MipSolution

# Where the platform has no wider type than a double, less can be proved, but nothing false.
_WIDE = np.longdouble
_WIDE_NOISE = 16 * float(np.finfo(_WIDE).eps)
# A row holds if it is missed by no more than this share of its terms. A big-M term gets the
# second share, which is little more than the rounding of the coefficient itself.
_RESIDUAL, _ROUNDING, _BIG_M = 1e-14, 3e-16, 1e3
_GAP = 1e-10
_ROUNDS = 14
# The solver gets no cost above this, and no magnified bound.
_FAR = 1e7
_MOST_MAGNIFICATION, _ZOOM = 2.0**30, 2.0**10


class Basis(NamedTuple):
    """Each mask covers a model's variables, and then its rows' activities."""

    basic: Mask
    at_upper: Mask


class RefinedLP:
    """A model's relaxation, as `matrix @ z = 0` over its variables and its rows' activities.

    Args:
        model: The model, whose rows and columns should be in reasonable units.
        leeway: If no solution exists, rows may be missed by this share of their terms. That
            allows for data which are consistent only up to rounding.
        start: A basis that is likely to be optimal. It saves pivots, but is not trusted.
    """

    def __init__(
        self, model: LinearModel, leeway: float = 1e-12, start: Basis | None = None
    ) -> None:
        self._model, self._leeway = model, leeway
        identity = sparse.eye_array(model.rows, format="csr")
        matrix = sparse.hstack([model.matrix, -identity], format="csr")
        self._matrix, self._sizes = matrix.astype(_WIDE), abs(matrix)
        self._transposed, self._transposed_sizes = self._matrix.T, self._sizes.T
        self._cost = np.concatenate([model.cost, np.zeros(model.rows)])

        switched = np.concatenate([model.integer, np.zeros(model.rows, dtype=bool)])[matrix.indices]
        exact = (switched & (self._sizes.data > _BIG_M)) | (matrix.indices >= model.columns)
        self._tolerances = self._sizes.copy()
        self._tolerances.data *= np.where(exact, _ROUNDING, _RESIDUAL)
        self._forgiving = self._sizes.copy()
        self._forgiving.data *= np.where(exact, 4 * _ROUNDING, leeway)
        # Without a floor, a row whose terms are all noise would never hold.
        quantities = np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper])
        self._least_quantity = min(_least(quantities), 1.0)
        self._negligible_cost = 1e-12 * _least(model.cost)

        size, zeros = matrix.shape[1], np.zeros(model.rows)
        blank = LinearModel(
            np.ones(size),
            np.zeros(size),
            np.zeros(size),
            np.zeros(size, bool),
            matrix,
            zeros,
            zeros,
        )
        self._lp = HighsLP(blank, strict=True)
        if start:
            self._lp.start_from(*start)
        self._columns, self._rows = np.arange(size), np.arange(model.rows)
        self.row_duals = zeros
        """Of the last optimal solution."""

    def solve(self, lower: Vector, upper: Vector, deadline: Deadline) -> MipSolution:
        """Solve with these bounds on the variables.

        Raises:
            OutOfTime: At the deadline.
            SolverError: If no answer could be verified.
        """
        model = self._model
        low, high = np.append(lower, model.row_lower), np.append(upper, model.row_upper)
        if np.any(low > high) or np.any(low == np.inf) or np.any(high == -np.inf):
            return MipSolution(Status.INFEASIBLE, bound=np.inf)
        if found := self._refine(np.zeros(len(low), _WIDE), low, high, deadline):
            return found
        # The solver saw no solution, or no end. Neither is believed without evidence.
        if (point := self._feasible_point(lower, upper, deadline)) is None:
            return MipSolution(Status.INFEASIBLE, bound=np.inf)
        if improving_ray(replace(model, lower=lower, upper=upper), deadline) is not None:
            return MipSolution(Status.UNBOUNDED)
        low, high = np.minimum(low, point), np.maximum(high, point)
        if found := self._refine(point, low, high, deadline, solvable=True):
            return found
        raise SolverError("HiGHS could not solve an LP accurately")

    def _refine(
        self, point: Vector, low: Vector, high: Vector, deadline: Deadline, solvable: bool = False
    ) -> MipSolution | None:
        """None if the rounds do not converge. An LP may be known to be `solvable`."""
        duals, reduced = np.zeros(len(self._rows), _WIDE), self._cost.astype(_WIDE)
        residual = -(self._matrix @ point)
        primal, dual = 1.0, _power(1e3 / (np.abs(self._cost).max(initial=0.0) or 1.0))
        nearly = None
        for _ in range(_ROUNDS):
            # A box keeps magnified bounds finite. If it binds, a later round goes further.
            box = _FAR if primal > 1 else np.inf
            status = self._correct(
                np.clip(dual * reduced, -_FAR, _FAR),
                np.maximum(primal * (low - point), -box),
                np.minimum(primal * (high - point), box),
                primal * residual,
                deadline,
            )
            if status is not Status.OPTIMAL:
                if not solvable:
                    break
                # A very long step looks to the solver like an endless one, so zoom out.
                self._lp.forget_basis()
                primal /= _ZOOM
                continue
            point = np.clip(point + self._lp.values().astype(_WIDE) / primal, low, high)
            duals = duals + self._lp.row_duals().astype(_WIDE) / dual
            point, residual = self._without_noise(point, low, high)
            reduced = self._cost - self._transposed @ duals
            terms = np.abs(self._cost) + self._transposed_sizes @ np.abs(duals).astype(float)
            reduced[np.abs(reduced) <= _WIDE_NOISE * terms + self._negligible_cost] = 0.0

            # A reduced cost is wrong unless its variable is on the bound that it points to.
            room = np.where(reduced > 0, point - low, np.where(reduced < 0, high - point, 0.0))
            wrong = np.abs(reduced) * (room > 0)
            objective = self._cost @ point + self._model.offset
            optimal = np.abs(reduced) @ room <= _GAP * abs(objective)
            if not residual.any():
                values = point[: self._model.columns].astype(float)
                found = MipSolution(Status.OPTIMAL, float(objective), float(objective), values)
                if optimal:
                    self.row_duals = duals.astype(float)
                    return found
                # Rounded costs can tilt a level ray. Then this is as good as the data allow.
                nearly = found if solvable and np.all(wrong <= _RESIDUAL * terms) else nearly
            if optimal:
                primal = min(_power(1 / np.abs(residual).max()), primal * _MOST_MAGNIFICATION)
            else:
                primal, dual = 1.0, min(_power(1 / wrong.max()), dual * _MOST_MAGNIFICATION)
        return nearly

    def _correct(
        self, cost: Vector, lower: Vector, upper: Vector, sides: Vector, deadline: Deadline
    ) -> Status | None:
        """Solve the LP for a correction. None if the solver fails."""
        lp = self._lp
        try:
            lp.set_cost(self._columns, cost.astype(float))
            lp.set_bounds(self._columns, lower.astype(float), upper.astype(float))
            lp.set_row_bounds(self._rows, sides.astype(float), sides.astype(float))
            status = lp.solve(deadline.check())
        except SolverError:
            return None
        if status is Status.NO_SOLUTION:
            raise OutOfTime
        return status

    def _without_noise(self, point: Vector, low: Vector, high: Vector) -> tuple[Vector, Vector]:
        """The point, and by how much it misses each row that it does not satisfy.

        Noise times a huge cost is money, so values go to a nearby bound if the rows allow it.
        """
        size = np.abs(point).astype(float)
        tolerance = self._tolerances @ size + _RESIDUAL * self._least_quantity
        near = _RESIDUAL * (size.max(initial=0.0) + 1.0)
        snapped = np.where(point - low <= near, low, np.where(high - point <= near, high, point))
        missed = np.abs(self._matrix @ snapped) > tolerance
        if missed.any():
            snapped = np.where(self._transposed_sizes @ missed > 0, point, snapped)
            missed = np.abs(self._matrix @ snapped) > tolerance
        if not missed.any():
            return snapped, np.zeros(len(missed))
        residual = -(self._matrix @ point)
        if np.all(np.abs(residual) <= tolerance):
            return point, np.zeros(len(missed))
        return point, np.where(np.abs(residual) > _WIDE_NOISE * (self._sizes @ size), residual, 0.0)

    @cached_property
    def _elastic(self) -> "RefinedLP":
        return RefinedLP(self._model.elastic())

    def _feasible_point(self, lower: Vector, upper: Vector, deadline: Deadline) -> Vector | None:
        """A point that satisfies the rows within the leeway; None if there is none."""
        elastic, model = self._elastic, self._model
        slack = np.zeros(2 * model.rows)
        found = elastic._auxiliary(
            np.append(lower, slack), np.append(upper, slack + np.inf), deadline
        )
        assert found.values is not None
        values = found.values[: model.columns].astype(_WIDE)
        point = np.append(values, self._matrix @ np.append(values, np.zeros(model.rows)))
        allowed = self._forgiving @ np.abs(point) + self._leeway * self._least_quantity
        return point if found.objective <= np.abs(elastic.row_duals) @ allowed else None

    def _auxiliary(self, lower: Vector, upper: Vector, deadline: Deadline) -> MipSolution:
        """Solve an LP that has an optimum by construction."""
        low, high = np.append(lower, self._model.row_lower), np.append(upper, self._model.row_upper)
        if found := self._refine(np.zeros(len(low), _WIDE), low, high, deadline, solvable=True):
            return found
        raise SolverError("HiGHS could not tell whether an LP is feasible and bounded")


def improving_ray(model: LinearModel, deadline: Deadline) -> Vector | None:
    """A direction that no bound or row limits, and in which the cost falls; None if none does."""

    def cone(bounds: Vector, free: float) -> Vector:
        return np.where(np.isfinite(bounds), 0.0, free)

    rays = replace(
        model.relaxed(),
        lower=cone(model.lower, -1.0),
        upper=cone(model.upper, 1.0),
        row_lower=cone(model.row_lower, -np.inf),
        row_upper=cone(model.row_upper, np.inf),
        offset=0.0,
    )
    found = RefinedLP(rays)._auxiliary(rays.lower, rays.upper, deadline)
    assert found.values is not None
    falls = found.objective < -1e-12 * np.abs(model.cost) @ np.abs(found.values)
    return found.values if falls else None


def _least(values: Vector) -> float:
    """The smallest size that is neither zero nor infinite, or one."""
    sizes = np.abs(values[(values != 0) & np.isfinite(values)])
    return float(sizes.min()) if sizes.size else 1.0


def _power(factor: float) -> float:
    """The nearest power of two, by which numbers can be multiplied without rounding."""
    return float(2.0 ** np.round(np.log2(float(factor))))
