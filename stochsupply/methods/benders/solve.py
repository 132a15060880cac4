"""The phases of Benders decomposition, in order."""

from contextlib import suppress

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.errors import UnsupportedError
from stochsupply.methods.benders.box_step import box_steps, takes_box_steps
from stochsupply.methods.benders.hinted import hinted_start
from stochsupply.methods.benders.integer_oracle import IntegerOracle
from stochsupply.methods.benders.integer_tree import integer_tree
from stochsupply.methods.benders.loop import classical_loop
from stochsupply.methods.benders.master import SteepCuts
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.partial import solve_partially
from stochsupply.methods.benders.root import RelaxedMaster, root_loop
from stochsupply.methods.benders.start import find_start
from stochsupply.methods.benders.tree import single_tree
from stochsupply.methods.extensive import UNBOUNDED_RELAXATION, finish_by_extensive
from stochsupply.methods.gate import gated
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import HasRay, MayBeUnbounded
from stochsupply.program import Result, TwoStageProgram
from stochsupply.solvers import get_solver


def why_unsupported(program: TwoStageProgram) -> str:
    """Why Benders decomposition cannot prove this program's optimum; empty if it can."""
    others = np.flatnonzero(program.linking & ~program.first.binary)
    if not (program.integer_recourse and others.size):
        return ""
    return (
        f"{program.name} has integer recourse that depends on '{program.names[others[0]]}', "
        "which is not binary, so Benders cuts cannot prove an optimum: use 'auto' or 'extensive'"
    )


def decompose(progress: Progress, options: BendersOptions) -> Result:
    """Benders decomposition, before the gate has checked its answer."""
    if reason := why_unsupported(progress.program):
        raise UnsupportedError(reason)
    if options.retain:
        return solve_partially(progress, options, decompose)
    oracle, units = None, None
    kind = IntegerOracle if progress.program.integer_recourse else Oracle
    try:
        with suppress(OutOfTime):
            start = hinted_start(progress, options)
            rough = takes_box_steps(progress.program, options)
            start = start or find_start(progress, get_solver(options.solver), rough)
            # Each restart multiplies some θ's unit by at least a thousand, so there are few.
            while start:
                try:
                    _search(oracle := kind(progress, options, start, units))
                    break
                except SteepCuts as steep:
                    units = steep.units
    except HasRay:
        # The gate finds out whether it is feasible.
        return progress.result(unbounded=True)
    except MayBeUnbounded:
        return finish_by_extensive(progress, options, message=UNBOUNDED_RELAXATION)
    if oracle is None:
        return progress.result()
    return progress.result(nodes=oracle.nodes, iterations=oracle.rounds, metrics=oracle.metrics)


solve_benders = gated(decompose)


def _search(oracle: Oracle) -> None:
    progress, options = oracle.progress, oracle.options
    lp = RelaxedMaster(oracle)
    if not (takes_box_steps(progress.program, options) and box_steps(oracle, lp)):
        root_loop(oracle, lp)
    if np.isfinite(progress.bound):
        oracle.metrics["root_bound"] = progress.program.sign * progress.bound
    if oracle.finished:
        return
    oracle.try_heuristic()
    if oracle.finished:
        return
    # A lazy-cut callback may never fire on a master without integer variables.
    if not (options.tree and oracle.master.model.integer.any()):
        classical_loop(oracle)
    elif isinstance(oracle, IntegerOracle):
        integer_tree(oracle)
    else:
        single_tree(oracle)
