"""Solve every scenario's LP at one first stage, and linearise the expected cost there."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.recourse.knapsack import KnapsackLifting
from stochsupply.methods.recourse.layout import Batch, Layout
from stochsupply.methods.recourse.memory import LOADED_BYTES, lp_bytes
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.screening import Screening
from stochsupply.methods.recourse.simplex_switch import SimplexSwitch
from stochsupply.methods.recourse.subproblem import Subproblem
from stochsupply.methods.recourse.trimming import trimmed
from stochsupply.methods.recourse.verified import verified_cost
from stochsupply.methods.stopping import solve_in_time
from stochsupply.program import Indices, Mask, Status, TwoStageProgram, Vector
from stochsupply.program.linear import ACCURACY
from stochsupply.solvers import LP, Solver

if TYPE_CHECKING:
    from stochsupply.methods.recourse.small_lps import SmallLPs
    from stochsupply.methods.recourse.sparse_lps import Solved, SparseLPs

_BATCH_ENTRIES = 250_000
# A batch of the sparse simplex method holds far less for each scenario, and feeds all threads.
_SPARSE_BATCHES = 8
_CACHED_PARAMETERS = 20e6
_FEASIBILITY_CUTS, _RAYS_COMPARED = 8, 200
# If the sparse simplex method fails on a larger share of a round, the solver keeps the work.
_MOST_FAILURES = 0.25
_SMALL_SUBPROBLEM = 6_000


@dataclass
class Linearisation:
    """The relaxed recourse at one first stage."""

    costs: Vector
    """Each scenario's cost: infinite if it is infeasible, minus infinity if unbounded."""
    integral: Mask
    """Whether each LP's solution is integral. Only a solve with `check` fills this in."""
    constants: Vector
    slopes: Vector
    """Group g costs at least `constants[g] + slopes[g] @ x`, weighted by probability.

    This holds only if all its scenarios have a finite cost.
    """
    feasibility: list[tuple[float, Vector]] = field(default_factory=list)
    """Every first stage with feasible recourse has `constant + slope @ x <= 0`."""


class Recourse:
    """The scenarios' LPs. As many as memory allows stay loaded, with their last basis."""

    def __init__(
        self,
        program: TwoStageProgram,
        solver: Solver,
        jobs: int = 1,
        groups: Indices | None = None,
        *,
        once: bool = False,
        lift: bool = False,
    ) -> None:
        """`groups` gives each scenario's group. With `once`, each thread loads a single LP.

        With `lift`, cuts are strengthened by the program's hint, or else on capacity rows.
        """
        self.program, self.solver, self.jobs = program, solver, jobs
        self.layout = Layout(program)
        self._lifting = program.hints.lifting if lift else None
        self._knapsacks = KnapsackLifting(program) if lift and not self._lifting else None
        self._simplex = SimplexSwitch(self.layout, solver, jobs, once)
        scenarios, model = program.scenarios, self.layout.model
        count = len(scenarios)
        self.groups = np.zeros(count, dtype=np.intp) if groups is None else groups
        self.stops_early = False
        """Whether a round may end at an infeasible scenario. The rest then count as infeasible."""
        self._screening = Screening(count)
        self._weights = sparse.csc_array((scenarios.probabilities, (self.groups, np.arange(count))))

        each = lp_bytes(model.columns, model.rows, model.matrix.nnz)
        self._shared = _can_share_basis(program)
        runs = _fixed_runs(program) if program.integer_recourse else jobs
        loaded = min(count, runs if once or self._shared else max(runs, int(LOADED_BYTES / each)))
        self._lp_of = np.arange(count) * loaded // count
        self._subproblems: list[Subproblem | None] = [None] * loaded
        thread = self._lp_of * min(runs, loaded) // loaded
        self._shares = [np.flatnonzero(thread == t) for t in range(thread[-1] + 1)]

        parameters = len(scenarios.outcome(0))
        width = max(program.second.rows, model.columns, program.first.columns, parameters, 1)
        self._batch_size = max(1, _BATCH_ENTRIES // width)
        keep = not once and count * parameters <= _CACHED_PARAMETERS
        self._outcomes = scenarios.values() if keep else None

    def expect(self, rounds: int) -> None:
        """Say that about this many calls of `solve` will follow."""
        self._simplex.expect(rounds)

    def follow(self, other: "Recourse") -> None:
        """Start from what another has learnt, whose program differs only in its scenarios."""
        self._simplex.follow(other._simplex)

    def solve(
        self,
        decision: Vector,
        time_limit: float = np.inf,
        *,
        cuts: bool = True,
        check: bool = False,
    ) -> Linearisation:
        """Solve all scenarios at this first stage. Raises `OutOfTime` at the limit.

        With `check`, each solution is compared with its rows and bounds. An inaccurate one is not
        `integral` and, where the recourse is continuous, gets a verified cost instead.
        """
        deadline = Deadline(time_limit)
        costs, integral = np.zeros(len(self.groups)), np.zeros(len(self.groups), dtype=bool)
        groups = self._weights.shape[0] if cuts else 0
        self._simplex.next_round()
        lps, shares = self._simplex.small, self._shares

        def nothing() -> Linearisation:
            slopes = np.zeros((groups, len(decision)))
            return Linearisation(costs, integral, np.zeros(groups), slopes)

        def solve_share(share: Indices) -> Linearisation:
            part = nothing()
            for start in range(0, len(share), self._batch_size):
                chosen = share[start : start + self._batch_size]
                self._solve_batch(chosen, decision, deadline, part, check, lps)
            return part

        whole = nothing()
        if sparse_lps := self._simplex.sparse:
            failed = self._solve_sparse(sparse_lps, decision, deadline, whole, check)
            shares = [share[failed[share]] for share in shares] if failed.any() else []
            if failed.mean() > _MOST_FAILURES and not check:
                self._simplex.close()
        for part in parallel_map(solve_share, shares, self.jobs if len(shares) > 1 else 1):
            whole.constants += part.constants
            whole.slopes += part.slopes
            whole.feasibility += part.feasibility
        return whole

    def _outcomes_of(self, chosen: Indices) -> Vector:
        cached = self._outcomes
        return self.program.scenarios.values(chosen) if cached is None else cached[chosen]

    def _solve_sparse(
        self,
        lps: "SparseLPs",
        decision: Vector,
        deadline: Deadline,
        into: Linearisation,
        check: bool,
    ) -> Mask:
        """Returns the scenarios that are left for the solver."""
        failed = np.zeros(len(self.groups), dtype=bool)
        into.costs[:] = np.inf
        for chosen in self._screening.batches(_SPARSE_BATCHES * self._batch_size):
            outcomes = self._outcomes_of(chosen)
            found = lps.solve(chosen, outcomes, decision, deadline, check)
            costs = found.values + self.layout.offsets(outcomes)
            into.costs[chosen] = np.where(found.optimal, costs, np.inf)
            into.integral[chosen] = found.optimal & check
            failed[chosen] = ~(found.optimal | found.infeasible)
            if len(into.constants) and found.optimal.any():
                own = slice(None) if found.optimal.all() else found.optimal
                self._add_cuts(chosen[own], outcomes[own], found.duals[own], decision, into)
            if found.infeasible.any():
                worst = self._cut_off_by_rays(found, outcomes, decision, into)
                if self.stops_early and not check:
                    self._screening.reject(chosen[worst])
                    return np.zeros_like(failed)
        return failed

    def _cut_off_by_rays(
        self, found: "Solved", outcomes: Vector, decision: Vector, into: Linearisation
    ) -> Indices:
        """Returns the places in the batch of the scenarios that gave cuts, the worst first."""
        rays = np.flatnonzero(found.infeasible)
        rays = rays[np.argsort(-found.values[rays], kind="stable")[:_RAYS_COMPARED]]
        slopes = self.layout.slopes(outcomes[rays], found.duals[rays])
        # Of cuts with one slope, the most violated implies the others.
        distinct = np.sort(np.unique(slopes.round(9), axis=0, return_index=True)[1])
        for at in distinct[: max(_FEASIBILITY_CUTS - len(into.feasibility), 0)]:
            into.feasibility.append(
                (float(found.values[rays[at]] - slopes[at] @ decision), slopes[at])
            )
        return rays[distinct]

    def _solve_batch(
        self,
        chosen: Indices,
        decision: Vector,
        deadline: Deadline,
        into: Linearisation,
        check: bool,
        lps: "SmallLPs | None",
    ) -> None:
        program, layout, cuts = self.program, self.layout, bool(len(into.constants))
        outcomes = self._outcomes_of(chosen)
        batch = layout.batch(outcomes, decision)
        kept_duals, left = np.zeros((len(chosen), layout.model.rows)), np.arange(len(chosen))
        if lps is not None:
            deadline.check()
            found = lps.solve(batch, check)
            into.costs[chosen] = found.objectives + batch.offsets
            into.integral[chosen] = found.integral & found.proved & check
            kept_duals, left = found.duals, np.flatnonzero(~found.proved)
            if not found.worthwhile:
                self._simplex.close()
        small = trimmed(layout.model, batch) if self._shared and lps is None else None
        temporary = small and Subproblem(layout, self.solver, small.batch, 0, small.model)
        rows = small.rows if small else slice(None)
        infeasible, inaccurate = [], []
        for at, scenario in zip(left.tolist(), chosen[left].tolist(), strict=True):
            subproblem = temporary or self._subproblem(scenario, batch, at)
            status = subproblem.solve(small.batch if small else batch, at, deadline.check())
            if status is Status.OPTIMAL:
                lp = subproblem.lp
                into.costs[scenario] = lp.objective() + batch.offsets[at]
                if cuts:
                    kept_duals[at, rows] = lp.row_duals()
                if check:
                    values = lp.values()
                    if subproblem.is_accurate(small.batch if small else batch, at, values):
                        into.integral[scenario] = subproblem.model.is_integral(values, ACCURACY)
                    else:
                        inaccurate.append(at)
            elif status is Status.NO_SOLUTION:
                raise OutOfTime
            elif status is Status.UNBOUNDED:
                into.costs[scenario] = -np.inf
            else:
                into.costs[scenario] = np.inf
                infeasible.append(at)

        duals = layout.row_duals(batch, kept_duals) if cuts else None
        for at in _spread(infeasible):
            if len(into.feasibility) < _FEASIBILITY_CUTS and (
                widened := self._cut_off_or_widen(outcomes[at], decision, deadline, into)
            ):
                into.costs[chosen[at]] = widened.objective()
                if duals is not None:
                    duals[at] = widened.row_duals()
        if duals is not None:
            self._add_cuts(chosen, outcomes, duals, decision, into)
        for at in () if program.integer_recourse else inaccurate:
            into.costs[chosen[at]] = verified_cost(program, outcomes[at], decision, deadline)

    def _subproblem(self, scenario: int, batch: Batch, at: int) -> Subproblem:
        slot = self._lp_of[scenario]
        loaded = self._subproblems[slot] or Subproblem(self.layout, self.solver, batch, at)
        self._subproblems[slot] = loaded
        return loaded

    def _cut_off_or_widen(
        self, outcome: Vector, decision: Vector, deadline: Deadline, into: Linearisation
    ) -> LP | None:
        """Cut off an infeasible scenario or, if it only misses by rounding, solve it after all."""
        model = self.program.recourse_model(outcome, decision)
        violation = least_violation(model, self.solver, deadline.check())
        if violation.widened is None:
            slope = self.layout.slopes(outcome[None, :], violation.duals[None, :])[0]
            into.feasibility.append((violation.total - float(slope @ decision), slope))
            return None
        lp = self.solver.load_lp(violation.widened)
        if (status := solve_in_time(lp, deadline.check())) is not Status.OPTIMAL:
            raise SolverError(f"a subproblem is {status}, yet within tolerance of being feasible")
        return lp

    def _add_cuts(
        self,
        chosen: Indices,
        outcomes: Vector,
        duals: Vector,
        decision: Vector,
        into: Linearisation,
    ) -> None:
        if self._lifting:
            constants, slopes = self._lifting(outcomes, duals)
        else:
            slopes = self.layout.slopes(outcomes, duals)
            constants = np.nan_to_num(into.costs[chosen], posinf=0, neginf=0) - slopes @ decision
            if self._knapsacks and self._knapsacks.rows.size:
                self._knapsacks.lift(outcomes, duals, constants, slopes)
        weights = self._weights if len(chosen) == len(self.groups) else self._weights[:, chosen]
        into.constants += weights @ constants
        into.slopes += weights @ slopes


def _spread(items: list[int]) -> list[int]:
    """An even selection first. If scenarios are sorted, the first few give the weakest cuts."""
    places = np.linspace(0, len(items) - 1, min(len(items), _FEASIBILITY_CUTS)).round()
    return list(dict.fromkeys([*(items[int(place)] for place in places), *items]))


def _fixed_runs(program: TwoStageProgram) -> int:
    """Into how many runs the scenarios are split, whatever the number of threads.

    A degenerate LP's duals depend on the LP before it, and with them the course of a search.
    """
    second = program.second
    entries = len(program.scenarios) * (second.rows + second.columns + second.matrix.nnz)
    return next((runs for runs in (16, 8, 4) if entries >= 150_000 * runs), 2)


def _can_share_basis(program: TwoStageProgram) -> bool:
    """Is the previous scenario's basis as good a start as this scenario's own last one?

    In a tree the first stage jumps about, and one small LP stays in the processor's cache.
    """
    same_duals, second = program.randomness.only_in_bounds, program.second
    jumps = program.first.integer[program.linking].all()
    return bool(same_duals and jumps and second.columns + second.rows <= _SMALL_SUBPROBLEM)
