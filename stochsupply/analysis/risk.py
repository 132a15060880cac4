"""Mean, spread and tail of a weighted sample of costs or profits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.errors import InputError
from stochsupply.program import Vector


@dataclass(frozen=True)
class Risk:
    """A summary of a sample. Its tail is the bad end: high costs, or low profits."""

    mean: float
    deviation: float
    """The standard deviation of the weighted values themselves, without Bessel's correction."""
    minimum: float
    maximum: float
    var: float
    """Value at risk: the best value that is met or bettered with probability at least `level`."""
    cvar: float
    """The mean of the worst `1 - level` of the probability, with part of a value if need be."""
    level: float

    @property
    def range(self) -> float:
        return self.maximum - self.minimum


def risk(
    values: ArrayLike,
    probabilities: ArrayLike | None = None,
    level: float = 0.95,
    maximise: bool = False,
) -> Risk:
    """Summarise a weighted sample of costs or profits.

    Args:
        values: One value for each scenario.
        probabilities: Equal by default. They are scaled to sum to one, and a value with
            probability zero is left out.
        level: The level of VaR and CVaR, from 0 to just below 1.
        maximise: Whether the values are profits, so that low ones are the worst.

    Returns:
        The mean, spread, VaR and CVaR.

    Raises:
        InputError: `level` is out of range, a value is not finite, or the probabilities are
            negative, all zero, or not one for each value.
    """
    if not 0 <= level < 1:
        raise InputError(f"the level of VaR and CVaR must be at least 0 and below 1, not {level}")
    values, weights = weighted_sample(values, probabilities)
    sign = -1.0 if maximise else 1.0
    order = np.argsort(sign * values)
    losses, weights = sign * values[order], weights[order]
    # Nineteen twentieths must count as 0.95, however their sum was rounded.
    var = losses[min(int(np.cumsum(weights).searchsorted(level - 1e-10)), len(losses) - 1)]
    mean = weights @ losses
    return Risk(
        mean=float(sign * mean),
        deviation=float(np.sqrt(weights @ (losses - mean) ** 2)),
        minimum=float(values.min()),
        maximum=float(values.max()),
        var=float(sign * var),
        cvar=float(sign * (var + weights @ np.maximum(losses - var, 0.0) / (1 - level))),
        level=level,
    )


def weighted_sample(values: ArrayLike, probabilities: ArrayLike | None) -> tuple[Vector, Vector]:
    """The values of positive probability, and their probabilities scaled to sum to one."""
    sample = np.asarray(values, dtype=float)
    weights = np.ones(sample.shape) if probabilities is None else np.asarray(probabilities, float)
    if sample.ndim != 1 or weights.shape != sample.shape:
        raise InputError("a risk measure needs a list of values, and one probability for each")
    if not (np.all(weights >= 0) and 0 < weights.sum() < np.inf):
        raise InputError("a risk measure needs probabilities of at least zero, and not all zero")
    likely = weights > 0
    if broken := np.count_nonzero(~np.isfinite(sample[likely])):
        raise InputError(f"a risk measure needs finite values, and {broken} are not")
    return sample[likely], weights[likely] / weights.sum()
