"""Each bundle's own two-stage problem, kept loaded and solved under changing costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods.hedging.bundles import Bundles
from stochsupply.methods.hedging.options import SEARCH_INTEGERS
from stochsupply.methods.hedging.projection import LazyProjection
from stochsupply.methods.hedging.proximal import LagrangianTerms, Proximal
from stochsupply.methods.hedging.search import Limits, search
from stochsupply.methods.recourse.memory import LOADED_BYTES, lp_bytes
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.program import Indices, LinearModel, Mask, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import LP, Cuts, MipSettings, MipSolution, Solver

_LARGE_COLUMNS = 20_000
_NONE = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class Solutions:
    """One solve of every subproblem. Where time ran out, the bound is minus infinity."""

    bounds: Vector
    costs: Vector
    """Infinite where no solution was found."""
    points: Vector
    """The hedged variables of those solutions, one row each."""
    unbounded: bool


@dataclass
class _Subproblem:
    model: LinearModel
    lp: LP | None
    last: Vector | None = None

    def add(self, cuts: Cuts) -> None:
        unlimited = np.full(len(cuts.lower), np.inf)
        self.model = self.model.with_rows(*cuts, unlimited)
        if self.lp is not None:
            self.lp.add_rows(*cuts, unlimited)


class Subproblems:
    """A subproblem depends on its own history alone, so threads do not change the results."""

    def __init__(
        self,
        program: TwoStageProgram,
        solver: Solver,
        bundles: Bundles,
        hedged: Indices = _NONE,
        penalised: Mask | bool = False,
        keep: bool = True,
        search_integers: int = SEARCH_INTEGERS,
    ) -> None:
        """`penalised` says which of `hedged` have a proximal term. `keep` holds models loaded."""
        self.program, self.solver, self.bundles = program, solver, bundles
        first = program.first
        self._projection = LazyProjection(program, solver)
        self._kept = self._projection.kept
        self._columns = (np.cumsum(self._kept) - 1)[hedged]
        binary = first.binary[hedged]
        self._proximal = Proximal(
            self._columns, np.flatnonzero(penalised & binary), np.flatnonzero(penalised & ~binary)
        )
        ranks = program.hints.priorities
        self._ranks = (np.zeros(first.columns) if ranks is None else ranks)[self._kept]

        second = program.second
        counts = np.array([len(members) for members in bundles.members])
        columns = self._kept.sum() + self._proximal.segments + counts * second.columns
        entries = first.matrix.nnz + counts * (second.matrix.nnz + program.technology.nnz)
        each = lp_bytes(columns, counts * second.rows, entries)
        self._stays = keep & (np.cumsum(each) <= LOADED_BYTES)
        self._warm = counts * second.integer.sum() <= search_integers
        self._loaded: dict[int, _Subproblem] = {}

    def solve_all(
        self, terms: Callable[[int], LagrangianTerms] | None, limits: Limits, jobs: int
    ) -> Solutions:
        """Solve every subproblem, `jobs` at a time, sharing out the time until the deadline."""
        count, deadline = len(self.bundles), limits.deadline
        bounds, costs = np.full(count, -np.inf), np.full(count, np.inf)
        points = np.zeros((count, len(self._columns)))
        verdicts: set[Status] = set()
        queue = iter(range(count))

        def work(_: int) -> None:
            for bundle in queue:
                left = deadline.remaining
                if left <= 0 or verdicts & {Status.INFEASIBLE, Status.UNBOUNDED}:
                    return
                # Twice a fair share: most need far less, and what they leave goes to the rest.
                share = 2 * left / (1 + max((count - bundle) / jobs, 1.0))
                own = replace(limits, seconds=min(limits.seconds, share))
                found = self._solve(bundle, terms(bundle) if terms else None, own)
                verdicts.add(found.status)
                bounds[bundle] = found.bound
                if found.values is not None:
                    costs[bundle], points[bundle] = found.objective, found.values[self._columns]

        try:
            parallel_map(work, range(jobs), jobs)
        finally:
            # After an interrupt or an error, the other threads must not go on.
            deadline = Deadline(0.0)
        return Solutions(bounds, costs, points, Status.UNBOUNDED in verdicts)

    def first_stage(self, bundle: int, limits: Limits) -> MipSolution:
        """Solve one subproblem at its own costs. The values are the whole first stage."""
        found = self._solve(bundle, None, limits)
        if found.values is None:
            return found
        return replace(found, values=self._projection.completed(found.values))

    def _solve(self, bundle: int, terms: LagrangianTerms | None, limits: Limits) -> MipSolution:
        """Solve the projected model, and add feasibility cuts until the solution is feasible."""
        own = self._loaded.get(bundle) or self._load(bundle)
        start = own.last
        if start is not None and terms is not None:
            start = self._proximal.refitted(start, terms)
        rejected: set[bytes] = set()
        while True:
            model = own.model if terms is None else self._proximal.with_terms(own.model, terms)
            found = self._optimise(own.lp, model, start, limits)
            if found.values is None:
                return found
            try:
                cuts = self._projection.cuts(found.values, limits.deadline.remaining)
            except OutOfTime:
                break
            if cuts is None:
                own.last = found.values
                return found
            # A solver's tolerances can let a point through its own cut.
            if (key := cuts.lower.tobytes() + cuts.matrix.data.tobytes()) in rejected:
                break
            rejected.add(key)
            own.add(cuts)
        return MipSolution(Status.NO_SOLUTION, bound=found.bound)

    def _load(self, bundle: int) -> _Subproblem:
        program = self.program
        model = extensive_form(program.with_scenarios(self.bundles.own(bundle)))
        model = self._proximal.extended(self._projection.removed(model))
        lp = self.solver.load_lp(replace(model, offset=0.0)) if self._warm[bundle] else None
        own = _Subproblem(model, lp)
        if self._stays[bundle]:
            self._loaded[bundle] = own
        return own

    def _optimise(
        self, lp: LP | None, model: LinearModel, start: Vector | None, limits: Limits
    ) -> MipSolution:
        branching = limits.branching_deadline()
        warm = MipSolution(Status.NO_SOLUTION)
        if start is not None:
            warm = MipSolution(Status.FEASIBLE, model.value(start), values=start)
        if lp is not None:
            self._update(lp, model)
            ranks = np.zeros(model.columns, dtype=int)
            ranks[: len(self._ranks)] = 1 + self._ranks - self._ranks.min(initial=0)
            warm = search(lp, model, ranks, start, limits)
            enough = warm.status is Status.FEASIBLE and warm.nodes >= limits.nodes
            if enough or warm.status not in (Status.FEASIBLE, Status.NO_SOLUTION):
                return warm
        if (left := branching.remaining) <= 0 or not model.integer.any():
            return warm
        small = model.columns <= _LARGE_COLUMNS
        settings = MipSettings(left, limits.gap, limits.threads, warm.values, small)
        found = self.solver.solve_mip(model, settings)
        if found.status in (Status.INFEASIBLE, Status.UNBOUNDED) and warm.values is None:
            return found
        if found.values is None:
            return warm
        better = found if found.objective < warm.objective else warm
        bound = min(max(found.bound, warm.bound), better.objective)
        return replace(better, bound=bound, nodes=warm.nodes + found.nodes)

    def _update(self, lp: LP, model: LinearModel) -> None:
        """Send the LP the costs and bounds that the Lagrangian terms change."""
        lp.set_cost(self._columns, model.cost[self._columns])
        if self._proximal.rows:
            segments = np.arange(model.columns - self._proximal.segments, model.columns)
            lp.set_cost(segments, model.cost[segments])
            lp.set_bounds(segments, model.lower[segments], model.upper[segments])
            rows = np.arange(self._proximal.rows)
            lp.set_row_bounds(rows, model.row_lower[rows], model.row_upper[rows])
