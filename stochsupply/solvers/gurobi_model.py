"""A model loaded in Gurobi, and Gurobi's errors as plain sentences."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.program import Indices, LinearModel, Vector
from stochsupply.program.linear import cost_unit
from stochsupply.solvers.gurobi_environment import acquire, unlicensed


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise UnsupportedError(
                "this model is too large for the size-limited Gurobi licence: "
                "install a full licence, or use the solver 'highs'"
            ) from None
        if error.errno == GRB.Error.NO_LICENSE:
            raise unlicensed(error) from None
        raise SolverError(f"Gurobi failed: {error}") from error


class Loaded:
    """Costs are divided by `unit`. A row gets a slack column once it has two distinct sides.

    The model may be used only during a `turn`.
    """

    def __init__(self, model: LinearModel) -> None:
        self.unit = cost_unit(model.cost)
        self._environment = environment = acquire()
        try:
            with environment.turn():
                self.gurobi = gurobipy.Model(env=environment.gurobi)
        except BaseException:
            environment.release()
            raise
        self.close = weakref.finalize(self, environment.release, self.gurobi)
        with self.turn():
            self._fill(model)

    @contextmanager
    def turn(self) -> Iterator[None]:
        with plain_errors(), self._environment.turn():
            yield

    def _fill(self, model: LinearModel) -> None:
        kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
        vector = self.gurobi.addMVar(
            model.columns, model.lower, model.upper, model.cost / self.unit, kinds
        )
        self.gurobi.ObjCon = model.offset / self.unit
        self.variables: list[Any] = vector.tolist()
        self.rows: list[Any] = []
        self._slacks: list[Any] = []
        self.add_rows(model.matrix, model.row_lower, model.row_upper)

    def add_rows(self, matrix: sparse.csr_array, lower: Vector, upper: Vector) -> None:
        start, count = len(self.rows), len(lower)
        if count and self.variables:
            added = self.gurobi.addMConstr(matrix, self.variables, "=", np.zeros(count))
            self.rows += added.tolist()
        else:
            self.rows += [self.gurobi.addLConstr(0, "=", 0) for _ in range(count)]
        self._slacks += [None] * count
        self.gurobi.update()
        self.set_row_bounds(np.arange(start, start + count), lower, upper)

    def set_row_bounds(self, rows: Indices, lower: Vector, upper: Vector) -> None:
        gurobi, has_lower = self.gurobi, lower > -np.inf
        ranged = has_lower & (upper < np.inf) & (lower != upper)
        for row in rows[ranged].tolist():
            if self._slacks[row] is None:
                self._slacks[row] = gurobi.addVar(column=gurobipy.Column([-1.0], [self.rows[row]]))
        slacks = picked(self._slacks, rows)
        slack = np.array([variable is not None for variable in slacks], dtype=bool)
        if slack.any():
            gurobi.update()
            present = [variable for variable in slacks if variable is not None]
            gurobi.setAttr("LB", present, lower[slack].tolist())
            gurobi.setAttr("UB", present, upper[slack].tolist())
        senses = np.where(slack | (lower == upper), "=", np.where(has_lower, ">", "<"))
        sides = np.where(slack, 0.0, np.where(has_lower, lower, upper))
        gurobi.setAttr("Sense", picked(self.rows, rows), senses.tolist())
        gurobi.setAttr("RHS", picked(self.rows, rows), sides.tolist())

    def delete_rows(self, rows: Indices) -> None:
        slacks = [variable for variable in picked(self._slacks, rows) if variable is not None]
        self.gurobi.remove(picked(self.rows, rows) + slacks)
        self.gurobi.update()
        kept = np.delete(np.arange(len(self.rows)), rows)
        self.rows, self._slacks = picked(self.rows, kept), picked(self._slacks, kept)

    def add_column(self, cost: float, rows: Indices, values: Vector) -> None:
        column = gurobipy.Column(values.tolist(), picked(self.rows, rows))
        self.variables.append(self.gurobi.addVar(obj=cost / self.unit, column=column))
        self.gurobi.update()

    def optimize(self, time_limit: float, callback: Callable[[int], None] | None = None) -> int:
        """Solve, and return Gurobi's status. The callback is told where Gurobi is."""
        errors: list[BaseException] = []

        def guarded(_model: Any, where: int) -> None:
            # An exception would not reach the caller, so it is kept for later.
            try:
                if callback and not errors:
                    with self._environment.lent():
                        callback(where)
            except BaseException as error:
                errors.append(error)
                self.gurobi.terminate()

        self.gurobi.Params.TimeLimit = max(time_limit, 0.0)
        self.gurobi.optimize(guarded if callback else None)
        if errors:
            raise errors[0]
        # Gurobi takes Ctrl-C for itself.
        if self.gurobi.Status == GRB.INTERRUPTED:
            raise KeyboardInterrupt
        return int(self.gurobi.Status)

    def read(self, attribute: str, items: list[Any]) -> Vector:
        return np.array(self.gurobi.getAttr(attribute, items), dtype=float)

    def unscaled(self, value: float) -> float:
        infinite = abs(value) >= GRB.INFINITY
        return float(np.copysign(np.inf, value)) if infinite else value * self.unit


def picked(items: list[Any], indices: Indices) -> list[Any]:
    return [items[index] for index in indices.tolist()]
