"""One branch-and-cut tree with lazy cuts, in Gurobi's callback."""

from contextlib import closing

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from stochsupply.errors import SolverError
from stochsupply.program import Indices, LinearModel, Vector
from stochsupply.solvers.gurobi_model import Loaded, picked, plain_errors
from stochsupply.solvers.protocols import Cuts, Separator, TreeSolution

_AT = GRB.Callback
_BOUND_AND_NODES = {
    _AT.MIP: (_AT.MIP_OBJBND, _AT.MIP_NODCNT),
    _AT.MIPSOL: (_AT.MIPSOL_OBJBND, _AT.MIPSOL_NODCNT),
    _AT.MIPNODE: (_AT.MIPNODE_OBJBND, _AT.MIPNODE_NODCNT),
}
_PARAMETERS = {
    "LazyConstraints": 1,
    # The separator says when to stop.
    "MIPGap": 0.0,
    "MIPGapAbs": 0.0,
    # Each point that a heuristic proposes would cost a round of subproblems.
    "Heuristics": 0.0,
    # Tighter than the separator's tolerances, so that each cut it returns counts as violated.
    "FeasibilityTol": 1e-7,
    "IntFeasTol": 1e-7,
}
_VIOLATED = 1e-6


class _Stop(Exception):
    """The separator has seen enough."""


class _LazyCuts:
    def __init__(self, loaded: Loaded, model: LinearModel, separator: Separator) -> None:
        self.loaded, self.gurobi = loaded, loaded.gurobi
        self.model, self.separator = model, separator
        self.pool: list[Cuts] = []
        self.bound = -np.inf

    def __call__(self, where: int) -> None:
        if where not in _BOUND_AND_NODES:
            return
        gurobi, variables = self.gurobi, self.loaded.variables
        tree, nodes = map(gurobi.cbGet, _BOUND_AND_NODES[where])
        self.bound = min(self.loaded.unscaled(tree), self.separator.cutoff())
        if not self.separator.proceed(self.bound, int(nodes)):
            raise _Stop
        if where == _AT.MIPSOL:
            self._enforce(np.array(gurobi.cbGetSolution(variables)))
        elif where == _AT.MIPNODE and gurobi.cbGet(_AT.MIPNODE_STATUS) == GRB.OPTIMAL:
            self._separate(np.array(gurobi.cbGetNodeRel(variables)))

    def _enforce(self, point: Vector) -> None:
        # Whatever its true cost, a point above the cutoff prunes nothing that matters.
        if self.model.value(point) >= self.separator.cutoff():
            return
        # Gurobi may propose a point that violates a cut which it has been given.
        repeated = 0
        for matrix, lower in self.pool:
            violated = matrix @ point < lower - _VIOLATED * np.maximum(1.0, np.abs(lower))
            if violated.any():
                self._add(Cuts(matrix[violated], lower[violated]))
                repeated += 1
        if not repeated:
            self._keep(self.separator.enforce(point))

    def _separate(self, point: Vector) -> None:
        model, cutoff = self.model, self.separator.cutoff()
        if model.value(point) > cutoff:
            # The cutoff cannot be set during a solve, so it is put as a row.
            row = sparse.csr_array(-model.cost[None, :] / self.loaded.unit)
            self._add(Cuts(row, np.array([(model.offset - cutoff) / self.loaded.unit])))
        elif not model.is_integral(point):
            self._keep(self.separator.separate(point))

    def _keep(self, cuts: Cuts) -> None:
        if len(cuts.lower):
            self.pool.append(cuts)
            self._add(cuts)

    def _add(self, cuts: Cuts) -> None:
        matrix = cuts.matrix
        for cut, lower in enumerate(cuts.lower.tolist()):
            own = slice(matrix.indptr[cut], matrix.indptr[cut + 1])
            variables = picked(self.loaded.variables, matrix.indices[own])
            body = gurobipy.LinExpr(matrix.data[own].tolist(), variables)
            self.gurobi.cbLazy(body, GRB.GREATER_EQUAL, lower)


@plain_errors()
def solve_tree(
    model: LinearModel,
    cuts: Cuts,
    separator: Separator,
    priorities: Indices | None,
    time_limit: float,
) -> TreeSolution:
    with_cuts = model.with_rows(*cuts, np.full(len(cuts.lower), np.inf))
    with closing(Loaded(with_cuts)) as loaded, loaded.turn():
        gurobi = loaded.gurobi
        for name, value in _PARAMETERS.items():
            gurobi.setParam(name, value)
        gurobi.Params.Cutoff = separator.cutoff() / loaded.unit
        if priorities is not None:
            gurobi.setAttr("BranchPriority", loaded.variables, priorities.tolist())
        callback = _LazyCuts(loaded, model, separator)
        try:
            status = loaded.optimize(time_limit, callback)
        except _Stop:
            return TreeSolution(callback.bound, int(gurobi.NodeCount))
        if status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            bound = np.inf
        elif status in (GRB.OPTIMAL, GRB.TIME_LIMIT):
            bound = loaded.unscaled(getattr(gurobi, "ObjBound", -np.inf))
        else:
            raise SolverError(f"Gurobi ended its tree with the status {status}")
        return TreeSolution(min(bound, separator.cutoff()), int(gurobi.NodeCount))
