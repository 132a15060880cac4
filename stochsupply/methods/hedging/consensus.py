"""The state of the iterations: first stages, their average, multipliers and penalties."""

import numpy as np

from stochsupply.errors import InputError, suggest
from stochsupply.methods.hedging.options import HedgingOptions
from stochsupply.methods.hedging.proximal import LagrangianTerms
from stochsupply.methods.hedging.subproblems import Solutions
from stochsupply.program import LinearModel, Mask, TwoStageProgram, Vector

# A growing ρ ends the cycling of integer variables, but freezes continuous ones too early.
_INTEGER_GROWTH, _CONTINUOUS_GROWTH = 1.2, 1.0
# However long ρ grows, costs must stay within what a solver can tell apart.
_MOST_GROWTH = 1e6


class Consensus:
    """Arrays run over the hedged variables: the integer ones and the linking ones."""

    def __init__(self, program: TwoStageProgram, options: HedgingOptions, weights: Vector) -> None:
        first = program.first
        self._options, self._weights = options, weights
        hedged = first.integer | (program.linking & (options.continuous != "free"))
        self.columns = np.flatnonzero(hedged)
        self.integer = first.integer[hedged]
        self.penalised = self.integer | (options.continuous == "penalised")
        self.binary, self._widths = first.binary[hedged], (first.upper - first.lower)[hedged]
        self._base, growth = _schedule(program, options)
        self._base, self._growth = self._base[hedged], growth[hedged]
        self._grown = np.ones(len(self.columns))

        self.points = np.zeros((len(weights), len(self.columns)))
        self.solved = np.zeros(len(weights), dtype=bool)
        self.multipliers = np.zeros(self.points.shape)
        self.average: Vector | None = None
        self._sizes = np.ones(len(self.columns))
        self._moved = np.zeros(len(self.columns))
        self.dispersion = 0.0
        """The expected squared distance from the average."""

    def set_first_target(self, target: Vector, sizes: Vector, cost: float) -> None:
        """Set the first target, and scale ρ to variables of these `sizes` at about this `cost`."""
        self.average = target
        used = sizes[~self.binary & (sizes > 1e-9)]
        sizes = np.maximum(sizes, used.mean() / 2 if used.size else 1.0)
        sizes = np.where(self._widths > 0, np.minimum(sizes, self._widths), sizes)
        self._sizes = np.where(self.integer, np.maximum(sizes, 1.0), sizes)
        if self._options.scaled:
            self._base = self._base * cost / max(len(target), 1) / self._sizes**2

    @property
    def penalties(self) -> Vector:
        return self._base * self._grown

    def augmented_lagrangian(self, bundle: int) -> LagrangianTerms:
        if self.average is None:
            return self.lagrangian(bundle)
        penalties = self.penalties * self.penalised
        return LagrangianTerms(self.multipliers[bundle], penalties, self.average, self._sizes)

    def lagrangian(self, bundle: int, share: float = 1.0) -> LagrangianTerms:
        """The terms of the Lagrangian relaxation: a `share` of the multipliers, and no penalty."""
        nothing = np.zeros(len(self.columns))
        target = nothing if self.average is None else self.average
        return LagrangianTerms(share * self.multipliers[bundle], nothing, target, self._sizes)

    def update(self, solutions: Solutions, cost_unit: float) -> None:
        """Take new solutions. An unsolved subproblem keeps its last one, or else is ignored."""
        fresh = solutions.costs < np.inf
        self.points[fresh] = np.where(self.integer, solutions.points.round(), solutions.points)[
            fresh
        ]
        self.solved |= fresh
        weights = self._weights * self.solved / (self._weights @ self.solved)
        average = weights @ self.points
        if self.average is None:
            cost = float(weights[fresh] @ np.abs(solutions.costs[fresh]))
            self.set_first_target(average, weights @ np.abs(self.points), max(cost, cost_unit))
        else:
            self._moved, self.average = average - self.average, average
        deviations = (self.points - average) * self.solved[:, None]
        self.dispersion = float((weights @ deviations**2).sum())
        shrink = self._options.shrink
        if shrink is None:
            self.multipliers += self.penalties * deviations
            self._grow(self._growth)
        else:
            # The adaptive rule changes ρ before it takes the step.
            self._grow(self._growth if self.dispersion >= self._options.threshold else shrink)
            self.multipliers += self.penalties * deviations
        # The bound needs a mean of zero, which rounding errors would slowly destroy.
        self.multipliers -= self._weights @ self.multipliers

    def _grow(self, factor: Vector | float) -> None:
        self._grown = np.clip(self._grown * factor, 1 / _MOST_GROWTH, _MOST_GROWTH)

    @property
    def agreed(self) -> Mask:
        """Which variables have consensus. Continuous ones must also have stopped moving."""
        spread = np.ptp(self.points[self.solved], axis=0)
        near = np.maximum(spread, np.abs(self._moved)) <= self._options.tolerance * self._sizes
        return np.where(self.integer, spread == 0, near)

    @property
    def residual(self) -> float:
        """Spread and movement of the variables that are not binary, relative to their size."""
        assert self.average is not None
        squares = self._weights[self.solved] @ (self.points[self.solved] - self.average) ** 2
        return float(((squares + self._moved**2) / self._sizes**2)[~self.binary].sum())

    def restricted_bounds(self, first: LinearModel) -> tuple[Vector, Vector]:
        """Bounds that keep each variable within the range of the subproblems' values."""
        points = self.points[self.solved]
        # Solutions on a boundary meet it only within a tolerance.
        margin = np.where(self.integer, 0.0, self._options.tolerance * self._sizes)
        lower, upper = first.lower.copy(), first.upper.copy()
        lower[self.columns] = np.maximum(lower[self.columns], points.min(axis=0) - margin)
        upper[self.columns] = np.minimum(upper[self.columns], points.max(axis=0) + margin)
        return lower, upper


def _schedule(program: TwoStageProgram, options: HedgingOptions) -> tuple[Vector, Vector]:
    """The first ρ and its growth, for every first-stage variable."""
    first = program.first
    penalty = np.full(first.columns, options.penalty)
    growth = np.where(first.integer, _INTEGER_GROWTH, _CONTINUOUS_GROWTH)
    growth[:] = options.growth or growth
    stems = np.array([name.partition("[")[0] for name in program.names])
    for name, own in options.blocks.items():
        if not (chosen := stems == name).any():
            hint = suggest(name, set(stems.tolist()))
            raise InputError(f"option 'blocks': the first stage has no variable '{name}'; {hint}")
        penalty[chosen] = own.penalty or penalty[chosen]
        growth[chosen] = own.growth or growth[chosen]
    return penalty, growth
