"""What a model's author knows that helps the general methods. Every hint is optional."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from stochsupply.program.linear import Indices, Mask, Vector
from stochsupply.program.result import Result

Subproblems = Callable[[Vector], tuple[Vector, Vector, Vector]]


@dataclass(frozen=True)
class FixedCharges:
    """Second stages, one for each scenario s, as small LPs whose columns are opened by switches.

    Let p be a one followed by the linking variables, in their order in the first stage. The
    scenario costs the least of `base[s] @ p + on @ charges[s] @ p + cost[s] @ y` over binary
    switches `on` and y ≥ 0 with `matrix[s] @ y <= limits[s] @ p`, where y[j] is zero unless every
    switch k with `needs[k, j]` is on. Each LP is bounded and feasible at y = 0.
    """

    base: Vector
    charges: Vector
    needs: Mask
    cost: Vector
    matrix: Vector
    limits: Vector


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

    fixed_charges: Callable[[Vector], FixedCharges | None] | None = None
    """From scenarios' parameters, one row each, to second stages of exactly the same cost.

    These are solved by the thousand without a solver. The hook returns None for parameters that
    it does not cover, such as the mean of several scenarios.
    """

    heuristic: Callable[[Vector, float], Vector | None] | None = None
    """From the relaxation's first stage and the seconds it may take, to a good one or None.

    Benders decomposition calls it once, before branching, and checks and prices the answer.
    """

    integer_cuts: Callable[[Vector, Vector, float], tuple[Vector, Vector]] | None = None
    """From a scenario's parameters, binary linking variables and the seconds left, to cuts.

    It returns `constants` and `slopes` of one cut or more: the scenario's integer recourse costs
    at least `constants[k] + slopes[k] @ x` for all feasible linking variables x, in their order
    in the first stage. They join the integer L-shaped cuts. It may raise `OutOfTime`.
    """

    value_methods: Mapping[str, Callable[[Any, Mapping[str, Any]], Result | None]] = field(
        default_factory=dict, hash=False
    )
    """The problem's own methods for `value`, by name. They are added when an instance is read."""

    recourse_bound: Callable[[Vector, float], float] | None = None
    """From a scenario's parameters and the seconds left, to a lower bound on its recourse cost.

    The bound must hold at every feasible first stage, and is minus infinity if none is known.
    Benders decomposition keeps its estimates θ above it. It may raise `OutOfTime`.
    """

    subproblems: Callable[[Vector], Subproblems] | None = None
    """From scenarios' parameters, one row each, to the model's own solver of their LPs.

    The solver takes values x of the linking variables, in their order in the first stage. It
    returns `costs`, `constants` and `slopes`: scenario s costs `costs[s]` there, or NaN if that is
    not known, and at least `constants[s] + slopes[s] @ x` at every feasible x. One thread at a time
    calls it, so it may keep a warm start. `auto` uses it wherever each cut meets its cost.
    """
