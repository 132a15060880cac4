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
    """From solves of one instance on independent samples; None unless two of them are optimal.

    The others are left out, since their gaps would pass for sampling error.
    """
    proved = [result.objective for result in results if result.status is Status.OPTIMAL]
    optima = [objective for objective in proved if objective is not None]
    return Stability(len(optima), fmean(optima), stdev(optima)) if len(optima) > 1 else None
