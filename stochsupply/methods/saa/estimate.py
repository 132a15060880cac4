"""The mean of independent observations, with its Student interval."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


@dataclass(frozen=True)
class Estimate:
    """An estimate of a mean, with its standard error and degrees of freedom."""

    mean: float
    error: float = 0.0
    """The standard error: zero for an exact figure, infinite after one observation."""
    freedom: float = np.inf
    """The degrees of freedom of `error`."""

    @classmethod
    def of(cls, observations: ArrayLike) -> Estimate:
        """Estimate a mean.

        Args:
            observations: Independent draws.

        Returns:
            The estimate. From a single draw, its error is infinite.
        """
        values = np.asarray(observations, dtype=float)
        if len(values) == 1:
            return cls(float(values[0]), np.inf)
        error = values.std(ddof=1) / np.sqrt(len(values))
        return cls(float(values.mean()), float(error), len(values) - 1)

    def half_width(self, confidence: float = 0.95) -> float:
        """Half the width of `interval`.

        Args:
            confidence: The confidence level, between 0 and 1.

        Returns:
            The distance from the mean to either end.
        """
        return float(stdtrit(self.freedom, (1 + confidence) / 2) * self.error)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The two-sided confidence interval, by Student's t.

        Args:
            confidence: The confidence level, between 0 and 1.

        Returns:
            Its lower and upper end.
        """
        half = self.half_width(confidence)
        return self.mean - half, self.mean + half

    def gap_limit(self, confidence: float = 0.95) -> float:
        """The upper confidence limit of a quantity that cannot be negative.

        Args:
            confidence: The confidence level, between 0 and 1.

        Returns:
            The mean, or zero if that is more, plus the half width.
        """
        return max(self.mean, 0.0) + self.half_width(confidence)

    def minus(self, other: Estimate) -> Estimate:
        """Subtract another estimate.

        Args:
            other: An estimate from independent draws.

        Returns:
            The estimate of the difference, with Welch's degrees of freedom.
        """
        error = float(np.hypot(self.error, other.error))
        if not 0 < error < np.inf:
            return Estimate(self.mean - other.mean, error)
        inverse = sum((part.error / error) ** 4 / part.freedom for part in (self, other))
        return Estimate(self.mean - other.mean, error, 1 / inverse if inverse else np.inf)
