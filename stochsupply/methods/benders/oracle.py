"""The separation oracle: cuts at the master's points, of which feasible ones are solutions."""

from dataclasses import dataclass

import numpy as np

from stochsupply.methods.benders.convex import ConvexCombinations
from stochsupply.methods.benders.hinted import HintedRecourse
from stochsupply.methods.benders.master import Master, joined, violated
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.benders.projection import Projection
from stochsupply.methods.benders.start import Start, interior_point
from stochsupply.methods.evaluation import Evaluator, expected_cost
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import Linearisation, Recourse
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import Mask, Vector
from stochsupply.solvers import Cuts, get_solver

# A known solution may violate a cut by this share of its terms, through rounding alone.
_CUT_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Separation:
    cuts: Cuts
    cost: float
    """The cost of both stages with relaxed recourse; infinite if the point is infeasible.

    At a fractional point it is the value of the cuts, which lifting can make higher.
    """
    recourse: Linearisation | None = None


class Oracle:
    """The state that the phases share. Its methods raise `OutOfTime` at the time limit."""

    def __init__(
        self, progress: Progress, options: BendersOptions, start: Start, units: Vector | None = None
    ) -> None:
        """`units` gives the unit of each group's θ. By default it comes from `start`."""
        self.progress, self.options = progress, options
        self.program = program = progress.program
        self.solver = get_solver(options.solver)
        self.projection = Projection(program, self.solver)
        count = len(program.scenarios)
        self.groups = np.arange(count) * min(options.groups or count, count) // count
        self.recourse = Recourse(program, self.solver, options.jobs, self.groups, lift=options.lift)
        self._compiled = options.compiled and not program.integer_recourse
        self.hinted = None
        if self._compiled and program.hints.subproblems:
            self.hinted = HintedRecourse(program, self.groups, options.jobs)
        weights = self.by_group(np.ones(count))
        if units is None:
            units = np.where(weights > 0, weights, 1.0) * start.scale
        self.master = Master(self.projection.master_part, units, self._least_recourse())
        progress.cut_unit = float(units.sum())
        progress.price = Evaluator(program, options, recourse=self.recourse).cost
        self._incumbent: tuple[Vector, Vector] | None = None
        """The best decision, and each group's true recourse there."""
        self.start = start.point[self.projection.kept]
        self.core_point = self.start
        # A model's own cuts need no interior point, at which its subproblems are the largest.
        if options.stabilise and not self.hinted:
            self.core_point = interior_point(self.master.first, self.start, progress, self.solver)
        # Among the many duals of a degenerate subproblem, a step towards the core point selects
        # a strong one. A model's own lifting does that already.
        lifted = self.hinted or (options.lift and program.hints.lifting)
        self._perturbation = options.perturbation if options.stabilise and not lifted else 0.0
        self.rounds = self.nodes = 0
        self.metrics: dict[str, float] = {}
        self._convex = ConvexCombinations(progress, self.solver, options.convex)

    @property
    def finished(self) -> bool:
        return self.progress.closed or self.progress.bound == np.inf

    def by_group(self, values: Vector) -> Vector:
        """The sum of the scenarios' values in each group, weighted by probability."""
        weighted = self.program.scenarios.probabilities * values
        return np.bincount(self.groups, weighted).astype(float)

    def _least_recourse(self) -> Vector | float:
        """A lower bound on each group's expected recourse cost, from the model's hint."""
        scenarios, hook = self.program.scenarios, self.program.hints.recourse_bound
        if hook is None:
            return -np.inf
        bounds = np.zeros(len(scenarios))
        for scenario in np.flatnonzero(scenarios.probabilities).tolist():
            bounds[scenario] = hook(scenarios.outcome(scenario), self.progress.check_time())
        return self.by_group(bounds)

    def linearise(self, first_stage: Vector, check: bool = False) -> Separation:
        """Compute cuts from the relaxed recourse, and offer the point if it is a solution."""
        progress, master, kept = self.progress, self.master, self.projection.kept
        # Until the projected rows have cut off a point, only a new best one is checked on them.
        late = self._compiled and not self.projection.binds
        if not late and (infeasible := self._projected_cuts(first_stage)):
            return infeasible
        decision = self.projection.padded(first_stage)
        found = self.hinted.solve(decision, progress.check_time()) if self.hinted else None
        found = found or self.recourse.solve(decision, progress.check_time(), check=check)
        self.rounds += 1
        if np.any(found.costs == -np.inf):
            raise MayBeUnbounded
        feasible = np.bincount(self.groups, found.costs == np.inf) == 0
        cuts = master.optimality_cuts(found.constants, found.slopes[:, kept], feasible)
        if found.feasibility:
            cut_off = [(constant, slope[kept]) for constant, slope in found.feasibility]
            cuts = joined(cuts, master.feasibility_cuts(cut_off))
        cost = expected_cost(self.program, decision, found.costs)
        whole = master.first.is_integral(first_stage, 0.0)
        if (
            late
            and whole
            and cost < progress.cost
            and (infeasible := self._projected_cuts(first_stage))
        ):
            return Separation(joined(cuts, infeasible.cuts), np.inf)
        if not self.program.integer_recourse:
            self._check_against_incumbent(found, feasible)
            if self._offer(first_stage, cost):
                self._incumbent = decision, self.by_group(found.costs)
        if not whole:
            lifted = (found.constants + found.slopes @ decision).sum()
            cost = max(cost, master.first.value(first_stage) + lifted)
        return Separation(cuts, cost, found)

    def begin(self, first_stage: Vector) -> None:
        """Start the round at the point that `linearise` will be given next, on other threads."""
        if self.hinted:
            self.hinted.begin(self.projection.padded(first_stage), self.progress.check_time())

    def _projected_cuts(self, first_stage: Vector) -> Separation | None:
        cuts = self.projection.cuts(first_stage, self.progress.check_time())
        return Separation(self.master.feasibility_cuts(cuts), np.inf) if cuts else None

    def _check_against_incumbent(self, found: Linearisation, feasible: Mask) -> None:
        """Cast doubt on the bound if a cut overestimates the incumbent or cuts it off."""
        if self._incumbent is None:
            return
        decision, costs = self._incumbent
        excess = np.maximum(found.constants + found.slopes @ decision - costs, 0.0) @ feasible
        cut_off = any(
            constant + slope @ decision > _CUT_TOLERANCE * (1 + np.abs(slope) @ np.abs(decision))
            for constant, slope in found.feasibility
        )
        progress = self.progress
        if (
            cut_off
            or excess > _CUT_TOLERANCE * (abs(progress.cost) + np.abs(costs).sum()) + progress.noise
        ):
            progress.doubt = "a Benders cut excludes a solution that is known to be feasible"

    def perturbed(self, first_stage: Vector) -> Vector:
        return first_stage + self._perturbation * (self.core_point - first_stage)

    def relaxed_cuts(self, point: Vector, known: float) -> Separation:
        """The cuts from the relaxed recourse that an integral point of the master violates.

        The cost is exact if it is below `known`, or if no cut is violated.
        """
        first_stage = self.master.first.rounded(point[: self.master.size])
        cuts = self.master.no_cuts()
        if self._perturbation:
            near = self.linearise(self.perturbed(first_stage))
            cuts = violated(near.cuts, point)
            if len(cuts.lower) and near.cost >= known:
                return Separation(cuts, np.inf)
        exact = self.linearise(first_stage, check=self.program.integer_recourse)
        if not len(cuts.lower):
            cuts = violated(exact.cuts, point)
        return Separation(cuts, exact.cost, exact.recourse)

    def enforce(self, point: Vector) -> Cuts:
        """The cuts that an integral point violates; if none, its estimates θ are right."""
        cuts = self.relaxed_cuts(point, self.progress.cost).cuts
        return joined(cuts, self._convex_cuts(point)) if len(cuts.lower) else cuts

    def try_decision(self, first_stage: Vector) -> None:
        """Price a feasible first stage, and keep its cuts."""
        self.master.keep(self.linearise(first_stage).cuts)

    def try_heuristic(self) -> None:
        """Run the model's own heuristic from the root's solution, and evaluate its decision."""
        heuristic, first = self.program.hints.heuristic, self.master.first
        if heuristic is None:
            return
        seconds = min(self.progress.check_time() / 4, self.options.heuristic_time)
        found = heuristic(self.projection.padded(self.start), seconds)
        if found is None or not first.admits(guess := first.rounded(found[self.projection.kept])):
            return
        self.try_decision(guess)

    def _convex_cuts(self, point: Vector) -> Cuts:
        mix = self._convex.best(self.projection.padded(point[: self.master.size]))
        if mix is None:
            return self.master.no_cuts()
        return self.linearise(self.master.first.relaxed().rounded(mix[self.projection.kept])).cuts

    def rounded(self, first_stage: Vector) -> Vector | None:
        """Round a fractional first stage. None if the result breaks the master's constraints."""
        first = self.master.first
        if rounding := self.program.hints.rounding:
            whole = rounding(self.projection.padded(first_stage))[self.projection.kept]
            first_stage = np.where(first.integer, whole, first_stage)
        candidate = first.rounded(first_stage)
        return candidate if first.admits(candidate) else None

    def _offer(self, first_stage: Vector, cost: float, exact: bool = True) -> bool:
        first = self.master.first
        whole = first.is_integral(first_stage, 0.0)
        if not (cost < self.progress.cost and whole and first.admits(first_stage)):
            return False
        decision = self.projection.completed(first_stage)
        return self.progress.offer(decision, cost, exact, checked=self.program.integer_recourse)
