"""The thesis's own methods: its integer L-shaped variants, and the relaxation of Appendix A."""

from dataclasses import replace
from statistics import fmean
from typing import Any, Literal

import numpy as np
from pydantic import Field

from stochsupply.clock import Deadline
from stochsupply.errors import UnsupportedError
from stochsupply.methods import Method, Options
from stochsupply.methods.benders import MulticutOptions, solve_benders
from stochsupply.methods.extensive import EXTENSIVE, solve_extensive
from stochsupply.methods.watch import follow
from stochsupply.problems.consolidation.cuts import CutName, ThesisCuts
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.hints import hinted_model
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.model import paper_model
from stochsupply.problems.consolidation.summary import infeasibility_reason
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Status, TwoStageProgram, Vector
from stochsupply.solvers import get_solver


class CutOptions(MulticutOptions):
    cuts: CutName = Field("L", description="the thesis's cuts to add at each plan")
    repaired: bool = Field(
        True, description="false takes cuts 2, 3A and 3B as printed, which prove nothing"
    )


def solve_with_cuts(
    instance: ConsolidationInstance, formulation: Formulation, options: CutOptions
) -> Result:
    deadline, data = Deadline(options.time_limit), Data(instance)
    if data.model == "3.1":
        raise UnsupportedError("Model 3.1 has no second stage to cut: use 'auto' or 'extensive'")
    if infeasibility_reason(data):
        return Result(Status.INFEASIBLE)
    program = hinted_model(data, formulation)
    cuts = ThesisCuts(data, options.cuts, options.repaired, get_solver(options.solver))
    hints = replace(program.hints, integer_cuts=cuts, recourse_bound=cuts.lower_bound)
    program = replace(program, hints=hints)
    valid = options.repaired or options.cuts in ("L", "1")
    left = options.within(deadline.remaining)
    result = solve_benders(follow(program) if valid else program, left)
    if cuts.sharper:
        result = replace(result, metrics=result.metrics | {"cut_1_used": fmean(cuts.sharper)})
    if valid:
        return result
    return replace(
        result,
        status=Status.FEASIBLE if result.first_stage else Status.NO_SOLUTION,
        bound=None,
        trace=[(seconds, None, cost) for seconds, _, cost in result.trace],
        message=f"The printed cuts can cut off the optimum: no bound is proved. {result.message}",
    )


class RelaxationOptions(Options):
    by: Literal["extensive", "benders"] = Field("extensive", description="how it is solved")


def solve_relaxation(
    instance: ConsolidationInstance, _formulation: Formulation, options: RelaxationOptions
) -> Result:
    deadline, data = Deadline(options.time_limit), Data(instance)
    if data.model != "4.1":
        raise UnsupportedError(f"the relaxation is of Model 4.1, and this is Model {data.model}")
    program, options = paper_model(data, relaxed=True), options.within(deadline.remaining)
    if options.by == "benders":
        result = solve_benders(program, MulticutOptions(**options.common()))
    else:
        result = solve_extensive(program, options)
    if result.first_stage:
        share = _binary_share(program, program.decision(result.first_stage), options)
        result = replace(result, metrics=result.metrics | share)
    message = "These figures are of a relaxation in which orders may be split."
    return replace(result, first_stage={}, message=f"{message} {result.message}".strip())


def _binary_share(program: TwoStageProgram, decision: Vector, options: Options) -> dict[str, float]:
    """Of u and w, in as many scenarios as a moment past the time limit allows."""
    columns = np.concatenate([block[block >= 0] for block in map(program.blocks.__getitem__, "uw")])
    deadline, shares = Deadline(0.5 + 0.02 * (options.time_limit or np.inf)), []
    for s in range(len(program.scenarios)):
        model = program.recourse_model(program.scenarios.outcome(s), decision)
        lp = get_solver(options.solver).load_lp(model)
        if (left := deadline.remaining) <= 0 or lp.solve(left) is not Status.OPTIMAL:
            break
        values = lp.values()[columns]
        shares.append(np.mean(np.abs(values - values.round()) <= 1e-6))
    return {"binary_share": fmean(shares), "scenarios_counted": len(shares)} if shares else {}


_CUTS: dict[str, CutName] = {
    "l_cut": "L",
    "cut_1": "1",
    "cut_2": "2",
    "cut_3a": "3A",
    "cut_3ab": "3A+3B",
}


def _variants(name: str, cuts: CutName) -> list[Method[CutOptions]]:
    """The method on the printed model, and on the strong one."""
    # Of the general method's devices, the thesis has one tree, alternating cuts and retention.
    plain = {"root": False, "stabilise": False, "fractional": False, "lift": False}
    printed = Method(
        name,
        f"the thesis's integer L-shaped method with cut {cuts}",
        CutOptions,
        solve_with_cuts,
        defaults={"cuts": cuts, "retain": 5, **plain},
        formulation="paper",
        takes_instance=True,
    )
    # The other devices stand in for CPLEX's own cuts. Retained scenarios would slow every LP.
    strong = replace(
        printed,
        name=f"{name}_strong",
        summary=f"`{name}` on the strong formulation, with cuts at fractional plans too",
        defaults={"cuts": cuts},
        formulation="strong",
    )
    return [printed, strong]


THESIS_METHODS: tuple[Method[Any], ...] = (
    EXTENSIVE.variant(
        "monolithic", "the printed model in one piece: the CPLEX columns", formulation="paper"
    ),
    EXTENSIVE.variant("monolithic_strong", "the strong formulation in one piece"),
    *(method for name, cuts in _CUTS.items() for method in _variants(name, cuts)),
    Method(
        "relaxation",
        "Model 4.1 with continuous u and w",
        RelaxationOptions,
        solve_relaxation,
        takes_instance=True,
        seeks_proof=False,
    ),
)
