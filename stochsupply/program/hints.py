"""What a model's author knows that helps the general methods. Every hint is optional."""

from collections.abc import Callable
from dataclasses import dataclass

from stochsupply.program.linear import Indices, Vector


@dataclass(frozen=True)
class Hints:
    """Costs in hooks are those of the minimisation that the program stores."""

    priorities: Indices | None = None
    """For each first-stage variable: the higher, the sooner it is branched on."""

    rounding: Callable[[Vector], Vector] | None = None
    """From a fractional first stage to one whose integer variables are whole.

    Only the integer variables of the answer are read, and it is checked before use.
    """

    lifting: Callable[[Vector, Vector], tuple[Vector, Vector]] | None = None
    """From scenarios' parameters and second-stage row duals, one row each, to optimality cuts.

    It returns `constants` and `slopes` such that scenario s costs at least
    `constants[s] + slopes[s] @ x` for every feasible first stage x, and no less than the duals'
    own cut at the point where they were taken.
    """
