"""`auto`: the exact method that suits the program's structure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from stochsupply.methods import benders, branching, tender_space
from stochsupply.methods.benders import BendersOptions
from stochsupply.methods.benders.enumeration import can_enumerate, enumerate_decisions
from stochsupply.methods.benders.solve import decompose
from stochsupply.methods.benders.subsample import from_subsample
from stochsupply.methods.extensive import solve_extensive
from stochsupply.methods.gate import gated
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options, tuning
from stochsupply.methods.switching import SwitchOptions, switching
from stochsupply.program import Result, TwoStageProgram


class AutoOptions(SwitchOptions):
    # One small LP is solved sooner than a decomposition converges.
    extensive_columns: int = tuning(
        5_000, "most second-stage columns for which a continuous first stage gets `extensive`", ge=0
    )
    tender_columns: int | None = tuning(
        200, "fewest second-stage columns for branch and price on tenders; null for never", ge=0
    )
    tree_groups: int = tuning(12, "Benders `groups` if the first stage has integers", ge=1)
    # Loading compiled code takes longer than solving a smaller program without it.
    compiled_columns: int = tuning(
        5_000, "fewest second-stage columns for which a tree gets Benders `compiled`", ge=0
    )
    enumerated_binaries: int = tuning(
        16,
        "with integer recourse, list the decisions if there are at most 2 to this power",
        ge=0,
        le=20,
    )
    # An LP master is cheap, and each further cut saves rounds.
    lp_groups: int = tuning(250, "Benders `groups` if the first stage is continuous", ge=1)


class Route(NamedTuple):
    """A way to solve one program."""

    name: str
    reason: str
    """Why it suits the program, as a clause."""
    solve: Callable[[], Result]


def solve_auto(program: TwoStageProgram, options: Options) -> Result:
    """Solve by the method that suits the program. Other classes of options get default tuning."""
    if not isinstance(options, AutoOptions):
        options = AutoOptions(**options.common())
    route = choose_route(program, options)
    result = route.solve()
    return replace(result, route=f"{route.name}, because {route.reason}. {result.route}".strip())


def choose_route(program: TwoStageProgram, options: AutoOptions) -> Route:
    """The first route that fits the program."""
    if not branching.why_unsupported(program) and program.magnitudes.well_scaled:
        return Route(
            "Branching on the linking variables",
            "they are few and the model can bound its recourse",
            partial(branching.solve_branching, program, options),
        )
    count = len(program.scenarios)
    discrete = bool(program.first.integer.any())
    extensive = partial(solve_extensive, program, options)
    if count == 1:
        return Route("The extensive form", "there is one scenario", extensive)
    least = options.tender_columns
    if (
        least is not None
        and count * program.second.columns >= least
        and benders.why_unsupported(program)
        and not tender_space.why_unsupported(program)
    ):
        return Route(
            "Branch and price on the tenders",
            "the integer recourse falls into small blocks",
            partial(gated(switching(tender_space.branch_and_price, options)), program, options),
        )
    if not discrete and count * program.second.columns <= options.extensive_columns:
        return Route("The extensive form", "the program is small", extensive)
    few = program.integer_recourse and can_enumerate(program, options.enumerated_binaries)
    if benders.why_unsupported(program) and not few:
        reason = "integer recourse depends on a variable that is not binary"
        return Route("The extensive form", reason, extensive)
    if not discrete:
        # Cuts from outside the trust region are soon of no use, and slow the master.
        boxed = BendersOptions(
            **options.common(), groups=options.lp_groups, box_steps=True, cut_age=4
        )
        solve = partial(gated(switching(decompose, options)), program, boxed)
        return Route(
            "The L-shaped method in a trust region", "the first stage is continuous", solve
        )
    groups = options.tree_groups
    # A user who chooses a commercial solver expects it to do the work.
    compiled = not program.integer_recourse and options.solver != "gurobi"
    compiled &= count * program.second.columns >= options.compiled_columns
    if compiled and program.hints.subproblems:
        # Rounds are then so cheap that a small master saves more than further cuts would.
        groups = -(-groups // 3)
    settings = BendersOptions(**options.common(), groups=groups, compiled=compiled)
    method = enumerate_decisions if few else decompose
    search = from_subsample(method) if program.integer_recourse else method
    solve = partial(gated(switching(search, options)), program, settings)
    if few:
        return Route("Benders cuts on a list of all decisions", "they are few", solve)
    return Route("Benders cuts in one tree", "the first stage has integer variables", solve)


AUTO = Method("auto", "the fastest exact method for the program", AutoOptions, solve_auto)
