"""`auto`: the exact method that suits the program's structure."""

from stochsupply.methods import branching
from stochsupply.methods.benders import BendersOptions, solve_benders, why_unsupported
from stochsupply.methods.extensive import solve_extensive
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options
from stochsupply.program import Result, TwoStageProgram

# Up to this many columns, one LP is solved sooner than a decomposition converges.
_SMALL_LP = 5_000
_GROUPS_IN_A_TREE = 12
# An LP master is cheap, and each further cut saves rounds.
_GROUPS_IN_AN_LP = 250


def solve_auto(program: TwoStageProgram, options: Options) -> Result:
    if not branching.obstacle(program) and program.magnitudes.well_scaled:
        return branching.solve_branching(program, options)
    count = len(program.scenarios)
    discrete = bool(program.first.integer.any())
    small = not discrete and count * program.second.columns <= _SMALL_LP
    if small or count == 1 or why_unsupported(program):
        return solve_extensive(program, options)
    groups = _GROUPS_IN_A_TREE if discrete else _GROUPS_IN_AN_LP
    return solve_benders(program, BendersOptions(**options.common(), groups=groups))


AUTO = Method("auto", "the fastest exact method for the program", Options, solve_auto)
