"""Partial decomposition (Crainic, Hewitt and Rei, 2014): some scenarios stay in the master."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.clock import OutOfTime
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.clustering import representatives
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.progress import Progress
from stochsupply.program import (
    Hints,
    Indices,
    LinearModel,
    Result,
    TwoStageProgram,
    Vector,
    keyed_seed,
)
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import MipSettings, Solver, get_solver


def retained_scenarios(program: TwoStageProgram, options: BendersOptions) -> Indices:
    scenarios = program.scenarios
    if options.retain_by == "kmeans" and options.retain < len(scenarios):
        return representatives(scenarios, options.retain, options.retain_seed)
    rng = np.random.default_rng(keyed_seed("retained scenarios", options.retain_seed))
    return np.sort(rng.permutation(len(scenarios))[: options.retain])


def with_retained(program: TwoStageProgram, retained: Indices, solver: Solver) -> TwoStageProgram:
    """The same problem, with these scenarios' second stages as part of the first."""
    scenarios, technology = program.scenarios, program.technology
    first = extensive_form(program.with_scenarios(scenarios.subset(retained)))
    added = range(program.first.columns, first.columns)
    parts = (technology.data, technology.indices, technology.indptr)
    return replace(
        program,
        first=first,
        technology=sparse.csr_array(parts, shape=(program.second.rows, first.columns)),
        names=(*program.names, *(f"retained column {column}" for column in added)),
        listed=scenarios.subset(np.setdiff1d(np.arange(len(scenarios)), retained)),
        hints=_widened_hints(program, first, solver),
    )


def _widened_hints(program: TwoStageProgram, first: LinearModel, solver: Solver) -> Hints:
    """Adapt the hints to the larger first stage. Those on linking variables need no change."""
    hints, size = program.hints, program.first.columns
    padding = (0, first.columns - size)

    def heuristic(point: Vector, seconds: float) -> Vector | None:
        own: Vector | None = point[:size]
        if hints.heuristic:
            own = hints.heuristic(point[:size], seconds / 2)
        elif hints.rounding:
            own = hints.rounding(point[:size])
        if own is None:
            return None
        whole = np.flatnonzero(program.first.integer)
        rest = first.fixed(whole, program.first.rounded(own)[whole])
        return solver.solve_mip(rest, MipSettings(seconds / 2, gap=1e-3)).values

    def lifting(outcomes: Vector, duals: Vector) -> tuple[Vector, Vector]:
        assert hints.lifting is not None
        constants, slopes = hints.lifting(outcomes, duals)
        return constants, np.pad(slopes, ((0, 0), padding))

    own = np.zeros(size, dtype=int) if hints.priorities is None else hints.priorities
    return Hints(
        priorities=np.pad(own - own.min(initial=0) + 1, padding),
        lifting=lifting if hints.lifting else None,
        heuristic=heuristic,
        integer_cuts=hints.integer_cuts,
        recourse_bound=hints.recourse_bound,
    )


def solve_partially(
    progress: Progress,
    options: BendersOptions,
    decompose: Callable[[Progress, BendersOptions], Result],
) -> Result:
    program, scenarios = progress.program, progress.program.scenarios
    retained = retained_scenarios(program, options)
    if not np.delete(scenarios.probabilities, retained).any():
        return finish_by_extensive(progress, options)
    widened = with_retained(program, retained, get_solver(options.solver))
    own = Progress(widened, options, progress.deadline.start)
    progress.relay(own)
    found = decompose(own, options.model_copy(update={"retain": 0}))
    progress.doubt, progress.cut_unit = own.doubt, own.cut_unit
    progress.raise_bound(own.bound)
    if found.objective is None:
        return found

    # The master's recourse in the retained scenarios need not be the best for its decision.
    decision, cost = program.decision(found.first_stage), program.sign * found.objective
    inner = program.with_scenarios(scenarios.subset(retained))
    try:
        seconds = max(progress.remaining, 0.0) + progress.grace / 2
        true = Evaluator(inner, options, once=True).cost(decision, seconds)
        excess = widened.first.value(widened.decision(found.first_stage)) - true
        progress.offer(decision, cost - max(excess, 0.0), own.exact, own.checked)
    except OutOfTime:
        progress.offer(decision, cost, exact=False)
    progress.time_to_best = own.time_to_best
    result = progress.result(nodes=found.nodes, iterations=found.iterations, metrics=found.metrics)
    return replace(
        result,
        trace=[*found.trace, result.trace[-1]],
        message=" ".join(filter(None, dict.fromkeys([found.message, result.message]))),
    )
