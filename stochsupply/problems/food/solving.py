"""The paper's nine methods, ours, and the mean-value decision."""

from dataclasses import replace
from itertools import product
from typing import Any

from pydantic import Field

from stochsupply.analysis.value import WAIT_AND_SEE, solve_expected_value
from stochsupply.methods import Method, Options
from stochsupply.methods.benders import MULTICUT, MulticutOptions, solve_benders
from stochsupply.methods.extensive import EXTENSIVE
from stochsupply.methods.watch import follow
from stochsupply.problems.food.data import Data
from stochsupply.problems.food.eev_bound import SPOT_ONLY
from stochsupply.problems.food.formulations import HullBound, build
from stochsupply.problems.food.instance import FoodInstance
from stochsupply.problems.food.uncertainty import Uncertainty
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Status, TwoStageProgram

# The master is tiny beside the subproblems, so all but vast samples get a cut for each scenario.
_GROUPS = 1500
# The paper's runs with convex combinations fail at iteration 5, or count iterations in fives.
_CONVEX_EVERY = 5
_UNACCELERATED = {"root": False, "stabilise": False, "fractional": False, "lift": False}


class HullOptions(MulticutOptions):
    hull_bound: HullBound = Field(
        "widened",
        description="the bound on orders in (45)–(47); as printed, it may cut off the optimum",
    )


def solve_fast(program: TwoStageProgram, options: Options) -> Result:
    return solve_benders(program, MulticutOptions(**options.common(), groups=_GROUPS))


def _with_hull(instance: FoodInstance, formulation: Formulation, options: HullOptions) -> Result:
    program = build(instance, formulation, options.hull_bound)
    if options.hull_bound == "widened":
        return solve_benders(follow(program), options)
    result = solve_benders(program, options)
    return replace(
        result,
        status=Status.FEASIBLE if result.first_stage else Status.NO_SOLUTION,
        bound=None,
        trace=[(seconds, None, objective) for seconds, _, objective in result.trace],
        metrics={} if result.bound is None else {"restricted_bound": result.bound},
        message="The printed bound on orders can cut off the optimum, so nothing is proved.",
    )


def _expected_value(instance: FoodInstance, formulation: Formulation, options: Options) -> Result:
    """The mean of the program's parameters would spread each delivery over several delays."""
    uncertainty = Uncertainty(Data(instance))
    mean = uncertainty.encoded(uncertainty.expected())
    return solve_expected_value(build(instance, formulation), options, mean)


_HULL = Method(
    "hull", "Benders with the hull in the master", HullOptions, _with_hull, takes_instance=True
)


def _benders(tree: bool, hull: bool, convex: bool) -> Method[Any]:
    name = ("mb" if tree else "cb") + "_h" * hull + "_cc" * convex
    extras = ["the hull"] * hull + ["convex combinations"] * convex
    summary = f"the paper's {'single-tree' if tree else 'classical'} multi-cut Benders"
    return (_HULL if hull else MULTICUT).variant(
        name,
        summary + (f", with {' and '.join(extras)}" if extras else ""),
        _UNACCELERATED | {"tree": tree, "convex": _CONVEX_EVERY * convex},
        "paper",
    )


PAPER_METHODS = (
    EXTENSIVE.variant(
        "monolithic", "the printed model, all scenarios at once", formulation="paper"
    ),
    *(_benders(tree, hull, convex) for tree, convex, hull in product((False, True), repeat=3)),
)
AUTO = MULTICUT.variant(
    "auto", "stabilised multi-cut Benders on the strong formulation", {"groups": _GROUPS}
)
VALUE_METHODS = (
    Method(
        "expected_value",
        "the decision for mean demand, delay, availability and price, at its true value (EEV)",
        Options,
        _expected_value,
        takes_instance=True,
        seeks_proof=False,
    ),
    SPOT_ONLY,
    WAIT_AND_SEE,
)
