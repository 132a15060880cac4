"""What the methods ask of a solver. Every model is a minimisation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from stochsupply.program import Indices, LinearModel, Status, Vector


class LP(Protocol):
    """A loaded linear program that restarts from its last basis. Integrality is ignored.

    Index arrays are ascending. One thread at a time may use an LP.
    """

    def set_cost(self, columns: Indices, cost: Vector) -> None: ...
    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None: ...
    def set_row_bounds(self, rows: Indices, lower: Vector, upper: Vector) -> None: ...
    def set_entries(self, rows: Indices, columns: Indices, values: Vector) -> None: ...
    def add_rows(self, matrix: sparse.csr_array, lower: Vector, upper: Vector) -> None: ...
    def delete_rows(self, rows: Indices) -> None: ...

    def add_column(self, cost: float, rows: Indices, values: Vector) -> None:
        """Append a variable that lies between zero and infinity."""

    def solve(self, time_limit: float = np.inf) -> Status:
        """`OPTIMAL`, `INFEASIBLE`, `UNBOUNDED`, or `NO_SOLUTION` when time ran out."""

    def objective(self) -> float: ...
    def values(self) -> Vector: ...

    def row_duals(self) -> Vector:
        """The objective's slope in each row's active bound."""


class Strict(NamedTuple):
    """Asks HiGHS or SCIP for the tightest tolerances at which they are still reliable."""

    cost_unit: float
    presolve: bool


@dataclass(frozen=True)
class MipSettings:
    time_limit: float = np.inf
    gap: float = 1e-4
    threads: int = 1
    start: Vector | None = None
    """A feasible point to begin with."""
    small: bool = False
    """The model is one of many small ones: skip what pays only in a long search."""
    report: Callable[[float, float], None] | None = None
    """Called now and then with the bound and the best objective."""
    strict: Strict | None = None
    keep: Callable[[Vector], None] | None = None
    """Called with each improving solution, if there is a `report` too."""
    lean: bool = False
    """HiGHS and SCIP skip presolve, and add no cuts of their own below the root."""


@dataclass(frozen=True)
class MipSolution:
    """`OPTIMAL` means within the gap of the settings."""

    status: Status
    objective: float = np.inf
    bound: float = -np.inf
    values: Vector | None = None
    nodes: int = 0


class Cuts(NamedTuple):
    """The rows `matrix @ v >= lower`."""

    matrix: sparse.csr_array
    lower: Vector


class Separator(Protocol):
    """The caller's side of a tree with lazy cuts. It keeps the best solution itself."""

    def cutoff(self) -> float:
        """The objective of the best solution known, or infinity."""

    def enforce(self, point: Vector) -> Cuts:
        """Cuts that an integral point violates; if there are none, it is taken as a solution."""

    def separate(self, point: Vector) -> Cuts:
        """Cuts that a fractional point violates, if they seem worth looking for."""

    def proceed(self, bound: float, nodes: int) -> bool:
        """Take note of the tree's bound and size, and say whether to go on."""


class TreeSolution(NamedTuple):
    bound: float
    """No solution is better. Infinite if the search was completed without finding any."""
    nodes: int


class SolveTree(Protocol):
    def __call__(
        self,
        model: LinearModel,
        cuts: Cuts,
        separator: Separator,
        priorities: Indices | None,
        time_limit: float,
    ) -> TreeSolution:
        """Branch and cut on a model that has an integer variable, and is bounded given `cuts`."""


@dataclass(frozen=True)
class Solver:
    name: str
    load_lp: Callable[[LinearModel], LP]
    solve_mip: Callable[[LinearModel, MipSettings], MipSolution]
    """Also takes a model without integer variables."""
    solve_tree: SolveTree
