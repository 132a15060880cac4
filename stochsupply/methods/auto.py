"""`auto`: the exact method that suits the program's structure."""

from stochsupply.methods import benders, branching
from stochsupply.methods.benders import BendersOptions, solve_benders
from stochsupply.methods.extensive import solve_extensive
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options, tuning
from stochsupply.program import Result, TwoStageProgram


class AutoOptions(Options):
    # One small LP is solved sooner than a decomposition converges.
    extensive_columns: int = tuning(
        5_000, "most second-stage columns for which a continuous first stage gets `extensive`", ge=0
    )
    tree_groups: int = tuning(12, "Benders `groups` if the first stage has integers", ge=1)
    # An LP master is cheap, and each further cut saves rounds.
    lp_groups: int = tuning(250, "Benders `groups` if the first stage is continuous", ge=1)


def solve_auto(program: TwoStageProgram, options: Options) -> Result:
    """Solve by the method that suits the program. Other classes of options get default tuning."""
    if not isinstance(options, AutoOptions):
        options = AutoOptions(**options.common())
    if not branching.why_unsupported(program) and program.magnitudes.well_scaled:
        return branching.solve_branching(program, options)
    count = len(program.scenarios)
    discrete = bool(program.first.integer.any())
    small = not discrete and count * program.second.columns <= options.extensive_columns
    if small or count == 1 or benders.why_unsupported(program):
        return solve_extensive(program, options)
    groups = options.tree_groups if discrete else options.lp_groups
    return solve_benders(program, BendersOptions(**options.common(), groups=groups))


AUTO = Method("auto", "the fastest exact method for the program", AutoOptions, solve_auto)
