"""In-sample stability: how much the optimum moves when the scenarios are drawn again."""

from collections.abc import Iterable
from statistics import fmean, stdev
from typing import NamedTuple

from stochsupply.program import Result, Status


class Stability(NamedTuple):
    draws: int
    mean: float
    deviation: float
    """The sample standard deviation of the optima."""

    @property
    def percent(self) -> float | None:
        """The deviation in per cent of the mean."""
        return 100 * self.deviation / abs(self.mean) if self.mean else None


def in_sample_stability(results: Iterable[Result]) -> Stability | None:
    """How much the optimum varies over independent samples of one instance.

    Args:
        results: One solve for each sample. Those not proved optimal are left out, because
            their gaps would be mistaken for sampling error.

    Returns:
        The mean and the standard deviation of the optima, or None if there are fewer than two.
    """
    proved = [result.objective for result in results if result.status is Status.OPTIMAL]
    optima = [objective for objective in proved if objective is not None]
    return Stability(len(optima), fmean(optima), stdev(optima)) if len(optima) > 1 else None
