"""One branch-and-cut tree with lazy cuts, in a SCIP constraint handler."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from stochsupply.clock import Deadline
from stochsupply.errors import SolverError
from stochsupply.program import Indices, LinearModel, Vector
from stochsupply.program.linear import cost_unit
from stochsupply.solvers.protocols import Cuts, Separator, TreeSolution
from stochsupply.solvers.scip import load, optimize, unscaled

_PARAMETERS = {
    # These reductions would reason about a model whose lazy rows they cannot see.
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "misc/scaleobj": False,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "conflict/enable": False,
    # Tighter than the separator's tolerance, so that each cut it returns counts as violated.
    "numerics/feastol": 1e-7,
    "separating/poolfreq": 1,
}


class _LazyCuts(pyscipopt.Conshdlr):
    """SCIP never holds a solution: it prunes by the separator's cutoff."""

    def __init__(
        self, variables: list[Any], separator: Separator, unit: float, deadline: Deadline
    ) -> None:
        self.originals, self.variables = variables, variables
        self.separator, self.unit, self.deadline = separator, unit, deadline
        self.cutoff = np.inf
        self.leaves = np.inf
        """The least bound of the nodes that were closed at an integral point."""
        self.error: BaseException | None = None

    def bound(self) -> float:
        tree = unscaled(self.model, self.model.getDualbound(), self.unit)
        return min(tree, self.leaves, self.cutoff)

    def consinitsol(self, constraints: Any) -> None:
        self.variables = [self.model.getTransformedVar(variable) for variable in self.originals]

    def conslock(self, constraint: Any, locktype: Any, up: int, down: int) -> None:
        for variable in self.originals:
            self.model.addVarLocksType(variable, locktype, up + down, up + down)

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return self._guarded(self._enforce_without_lp)

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._guarded(self._enforce)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._guarded(self._separate)

    def _enforce_without_lp(self) -> Any:
        if self.model.getPseudoBranchCands()[1]:
            return SCIP_RESULT.INFEASIBLE
        return SCIP_RESULT.SOLVELP

    def _enforce(self) -> Any:
        cuts = self.separator.enforce(self._point())
        if len(cuts.lower):
            return self._add(cuts)
        offset = self.model.getObjoffset(original=True)
        self.leaves = min(self.leaves, (self.model.getLPObjVal() + offset) * self.unit)
        return SCIP_RESULT.CUTOFF

    def _separate(self) -> Any:
        cuts = self.separator.separate(self._point())
        return self._add(cuts) if len(cuts.lower) else SCIP_RESULT.DIDNOTFIND

    def _point(self) -> Vector:
        return np.array([variable.getLPSol() for variable in self.variables])

    def _add(self, cuts: Cuts) -> Any:
        scip, variables, infeasible = self.model, self.variables, False
        starts, columns = cuts.matrix.indptr.tolist(), cuts.matrix.indices.tolist()
        values = cuts.matrix.data.tolist()
        for cut, lower in enumerate(cuts.lower.tolist()):
            row = scip.createEmptyRowUnspec(lhs=lower, rhs=None, local=False, removable=True)
            scip.cacheRowExtensions(row)
            for at in range(starts[cut], starts[cut + 1]):
                scip.addVarToRow(row, variables[columns[at]], values[at])
            scip.flushRowExtensions(row)
            infeasible |= scip.addCut(row, forcecut=True)
            scip.addPoolCut(row)
            scip.releaseRow(row)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED

    def _guarded(self, step: Callable[[], Any]) -> dict[str, Any]:
        """Run a callback. An exception would not reach the caller, so it is kept for later."""
        if self.error is None:
            try:
                if not self.separator.proceed(self.bound(), self.model.getNTotalNodes()):
                    raise _Stop
                result = step()
                self.tighten()
                # SCIP's own clock runs on while ours is paused for compiling.
                limit = self.model.getSolvingTime() + self.deadline.remaining
                self.model.setParam("limits/time", min(max(limit, 0.0), 1e20))
                return {"result": result}
            except BaseException as error:
                self.error = error
                self.leaves = self.bound()
                self.model.interruptSolve()
        return {"result": SCIP_RESULT.CUTOFF}

    def tighten(self) -> None:
        if (cutoff := self.separator.cutoff()) < self.cutoff:
            self.cutoff = cutoff
            self.model.setObjlimit(cutoff / self.unit)


class _Stop(Exception):
    """The separator has seen enough."""


def solve_tree(
    model: LinearModel,
    cuts: Cuts,
    separator: Separator,
    priorities: Indices | None,
    time_limit: float,
) -> TreeSolution:
    deadline, unit = Deadline(time_limit), cost_unit(model.cost)
    free = np.full(len(cuts.lower), np.inf)
    if (loaded := load(model.with_rows(*cuts, free), unit, time_limit)) is None:
        return TreeSolution(-np.inf, 0)
    scip, variables = loaded
    scip.setPresolve(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.setSeparating(SCIP_PARAMSETTING.OFF)
    scip.setParams(_PARAMETERS)
    if priorities is not None:
        for variable, priority in zip(variables, priorities.tolist(), strict=True):
            scip.chgVarBranchPriority(variable, priority)
    handler = _LazyCuts(variables, separator, unit, deadline)
    scip.includeConshdlr(
        handler,
        "lazy",
        "cuts from the caller",
        sepapriority=1,
        enfopriority=-5_000_000,
        chckpriority=-5_000_000,
        sepafreq=1,
        needscons=False,
    )
    handler.tighten()
    try:
        status = optimize(scip)
        if handler.error is not None and not isinstance(handler.error, _Stop):
            raise handler.error
        if status not in ("infeasible", "timelimit", "userinterrupt"):
            raise SolverError(f"SCIP ended its tree with '{status}'")
        bound = min(handler.leaves, handler.cutoff) if status == "infeasible" else handler.bound()
        return TreeSolution(bound, scip.getNTotalNodes())
    finally:
        # The handler and the model refer to each other, so neither would be freed in time.
        scip.freeProb()
