"""The phases of progressive hedging, in order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods import benders, branching
from stochsupply.methods.gate import gated
from stochsupply.methods.hedging.bundles import bundled
from stochsupply.methods.hedging.candidates import Candidates
from stochsupply.methods.hedging.consensus import Consensus
from stochsupply.methods.hedging.mean_value import solve_mean_value
from stochsupply.methods.hedging.options import HedgingOptions
from stochsupply.methods.hedging.proximal import LagrangianTerms
from stochsupply.methods.hedging.search import Limits
from stochsupply.methods.hedging.subproblems import Solutions, Subproblems
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import Result, Status
from stochsupply.solvers import get_solver

# The most iterations, and the most without progress.
_BINARY_STOPS, _OTHER_STOPS = (15, 3), (100, 20)
_MULTIPLIER_SHARES = (1.0, 0.99, 0.9, 0.5, 0.0)
_LEFT_OUT = "The final problem was skipped, because its extensive form is too large."
_PHASES = ("start", "subproblem", "rounding", "bound", "finish")


def _in_sequence(progress: Progress, options: HedgingOptions) -> Result:
    return _Hedging(progress, options, workers=1).run()


def _in_parallel(progress: Progress, options: HedgingOptions) -> Result:
    return _Hedging(progress, options, workers=options.jobs).run()


solve_in_sequence = gated(_in_sequence, exact=False)
solve_in_parallel = gated(_in_parallel, exact=False)


class _Hedging:
    def __init__(self, progress: Progress, options: HedgingOptions, workers: int) -> None:
        """`workers` subproblems are solved at a time."""
        self.progress, self.options, self.workers = progress, options, workers
        self.program = program = progress.program
        self.bundles = bundled(program.scenarios, options)
        self.consensus = consensus = Consensus(program, options, self.bundles.weights)
        self.subproblems = Subproblems(
            program,
            get_solver(options.solver),
            self.bundles,
            consensus.columns,
            consensus.penalised,
            search_integers=options.search_integers,
        )
        self.candidates = Candidates(self.progress, options, consensus.columns)
        self.iteration = 0
        self.messages: list[str] = []
        self.metrics = {f"{phase}_seconds": 0.0 for phase in _PHASES}
        self.series: dict[str, list[float]] = {"consensus": [], "dispersion": []}

    def run(self) -> Result:
        unbounded = False
        with suppress(OutOfTime):
            try:
                self._hedge()
                if self.progress.decision is None and self.options.finish and not self._finished:
                    unbounded = self._solve_whole("Hedging found no feasible decision")
            except MayBeUnbounded:
                unbounded = self._solve_whole("A subproblem is unbounded")
        return self.progress.result(
            unbounded,
            iterations=self.iteration,
            metrics=self.metrics | {"bundles": len(self.bundles)},
            series=self.series,
            message=" ".join([*self.messages, self.candidates.caveat]).strip(),
        )

    @property
    def _finished(self) -> bool:
        return self.progress.closed or self.progress.bound == np.inf

    def _hedge(self) -> None:
        options, consensus = self.options, self.consensus
        if options.start == "expected_value":
            with self._phase("start"):
                self._start()
        self._iterate()
        if self._finished:
            self._note_own_objective()
            return
        if not consensus.solved.all():
            solved = f"{consensus.solved.sum():,} of {len(self.bundles):,} subproblems"
            self.messages.append(f"When the iterations ended, {solved} had a solution.")
        if not consensus.solved.any():
            return
        assert consensus.average is not None
        with self._phase("rounding"):
            self.candidates.try_rounded(consensus.average)
        self._note_own_objective()
        if options.finish:
            with self._phase("finish"):
                self._finish()
        if options.bound and not self._finished:
            with self._phase("bound"):
                self._bound()

    def _note_own_objective(self) -> None:
        """Record what the iterations found, since the exact finish may hide a poor result."""
        if self.options.finish and self.progress.decision is not None:
            self.metrics["objective_before_finish"] = self.program.sign * self.progress.cost

    def _bound(self) -> None:
        """Compute the Lagrangian bound, with smaller multipliers if a subproblem is unbounded."""
        for share in _MULTIPLIER_SHARES:
            terms = partial(self.consensus.lagrangian, share=share)
            solutions = self._solve_all(terms, self.progress.check_time())
            if not solutions.unbounded:
                self.progress.raise_bound(self.bundles.expected(solutions.bounds))
                return

    def _start(self) -> None:
        """Take the mean-value solution, if there is one, as the first target, and evaluate it."""
        program, columns = self.program, self.consensus.columns
        limit = min(self._loop_time() / 4, self.options.subproblem_time or np.inf)
        found = solve_mean_value(program, self.options, limit)
        if found.values is None:
            return
        decision = found.values
        # Revenue and cost may cancel in the objective, so each stage counts on its own.
        own = float(program.first.cost @ decision)
        size = abs(own) + abs(found.objective - program.first.offset - own)
        values = decision[columns]
        self.consensus.set_first_target(values, np.abs(values), max(size, program.cost_unit()))
        self.candidates.try_values(values)

    def _iterate(self) -> None:
        options, consensus = self.options, self.consensus
        smooth = bool((consensus.penalised & ~consensus.binary).any())
        most, patience = _OTHER_STOPS if smooth else _BINARY_STOPS
        most, patience = options.iterations or most, options.patience or patience
        # Variables with multipliers alone never converge, so the stopping rule ignores them.
        watched = consensus.penalised
        best_share, best_residual, idle = -1.0, np.inf, 0
        while self.iteration < most and idle < patience and self._step():
            share = float(consensus.agreed[watched].mean()) if watched.any() else 1.0
            residual = consensus.residual if smooth else np.inf
            idle = 0 if share > best_share or residual < best_residual else idle + 1
            best_share, best_residual = max(share, best_share), min(residual, best_residual)
            self.metrics["consensus"] = 100 * share
            self.series["consensus"].append(100 * share)
            self.series["dispersion"].append(consensus.dispersion)
            if options.rounding:
                assert consensus.average is not None
                with self._phase("rounding"):
                    self.candidates.try_rounded(consensus.average)
            if share == 1 or self._finished:
                break

    def _step(self) -> bool:
        """One iteration. False if it found nothing."""
        consensus = self.consensus
        with self._phase("subproblem"):
            solutions = self._solve_all(
                consensus.augmented_lagrangian, self._loop_time(), until_feasible=True
            )
        if solutions.unbounded:
            raise MayBeUnbounded
        bound = self.bundles.expected(solutions.bounds)
        # With a penalty in the objective, only infeasibility says anything about the program.
        if consensus.average is None or bound == np.inf:
            self.progress.raise_bound(bound)
        if bound == np.inf or np.all(solutions.costs == np.inf):
            return False
        self.iteration += 1
        consensus.update(solutions, self.program.cost_unit())
        return True

    def _solve_all(
        self,
        terms: Callable[[int], LagrangianTerms],
        time_limit: float,
        until_feasible: bool = False,
    ) -> Solutions:
        options = self.options
        limits = Limits(
            options.subproblem_gap,
            deadline=Deadline(time_limit),
            seconds=options.subproblem_time or np.inf,
            nodes=options.subproblem_nodes or np.inf,
            threads=options.jobs // self.workers,
            until_feasible=until_feasible,
            search_nodes=options.search_nodes,
        )
        return self.subproblems.solve_all(terms, limits, self.workers)

    def _loop_time(self) -> float:
        """The seconds left for iterations, after reserving time to evaluate one more decision."""
        progress = self.progress
        return min(
            self.options.loop_share * progress.deadline.limit - progress.elapsed,
            progress.remaining - 1.2 * self.candidates.seconds,
        )

    def _finish(self) -> None:
        progress, first = self.progress, self.program.first
        lower, upper = self.consensus.restricted_bounds(first)
        columns = self.consensus.columns
        if np.array_equal(lower[columns], upper[columns]):
            self.candidates.try_values(lower[columns])
            return
        if self._too_large():
            return
        limit = progress.check_time()
        if progress.decision is not None:
            # Reserve two iterations' time for the bound, but at most a third of what is left.
            spared = self.metrics["subproblem_seconds"] / self.iteration * self.options.bound
            limit = min(limit - min(2 * spared, limit / 3), self.options.finish_time or np.inf)
        result = self.candidates.solve_within(lower, upper, limit)
        if np.array_equal(lower, first.lower) and np.array_equal(upper, first.upper):
            self._take_bound(result)
        elif result.status is Status.UNBOUNDED:
            raise MayBeUnbounded

    def _solve_whole(self, reason: str) -> bool:
        """Hand the program to an exact method. True if it proves unbounded."""
        if self._too_large():
            return False
        first, limit = self.program.first, self.progress.check_time()
        with self._phase("finish"):
            result = self.candidates.solve_within(first.lower, first.upper, limit)
        self.messages.append(f"{reason}, so the method 'auto' was run on the whole program.")
        self._take_bound(result)
        return result.status is Status.UNBOUNDED

    def _take_bound(self, whole: Result) -> None:
        if whole.status is Status.INFEASIBLE:
            self.progress.raise_bound(np.inf)
        elif whole.bound is not None:
            self.progress.raise_bound(self.program.sign * whole.bound)

    def _too_large(self) -> bool:
        program = self.program
        large = len(program.scenarios) * program.second.columns > self.options.finish_columns
        if large and benders.why_unsupported(program) and branching.why_unsupported(program):
            if _LEFT_OUT not in self.messages:
                self.messages.append(_LEFT_OUT)
            return True
        return False

    @contextmanager
    def _phase(self, name: str) -> Iterator[None]:
        """Time a phase, and note the iteration if it finds a better decision."""
        progress = self.progress
        start, best = progress.elapsed, progress.time_to_best
        try:
            yield
        finally:
            self.metrics[f"{name}_seconds"] += progress.elapsed - start
            if progress.time_to_best != best:
                self.metrics["iteration_to_best"] = self.iteration
