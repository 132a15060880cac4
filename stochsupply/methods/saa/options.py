"""The options of sample average approximation."""

from typing import Any, Self

from pydantic import Field, model_validator

from stochsupply.errors import InputError, suggest
from stochsupply.methods import METHODS, get_method
from stochsupply.methods.options import Options, checked_options, tuning

_MOST = 1_000_000


class SamplingOptions(Options):
    """The options of SAA, except for the choice of how a sample is solved."""

    replications: int = Field(10, ge=2, le=10_000, description="M, the number of samples solved")
    sample_size: int = Field(50, ge=1, le=_MOST, description="N, the scenarios in each sample")
    screening_size: int = Field(
        200, ge=1, le=_MOST, description="scenarios on which the candidate is chosen"
    )
    evaluation_size: int = Field(
        2000, ge=2, le=_MOST, description="N′, the fresh scenarios that evaluate the candidate"
    )
    confidence: float = Field(0.95, ge=0.5, lt=1, description="the level of the intervals")
    paired_gap: bool = Field(
        False, description="also estimate the gap on common random numbers, with less noise"
    )
    seed: int = Field(1, ge=0, description="the random seed of all samples")

    exact_scenarios: int = tuning(
        10_000, "a list of up to this many scenarios is evaluated in full, not sampled", ge=0
    )
    reference_size: int = tuning(
        0, "scenarios of a separate sample that gives the paired gap its reference", ge=0, le=_MOST
    )
    repair_rounds: int = tuning(5, "the most attempts to repair an infeasible candidate", ge=0)
    repair_scenarios: int = tuning(50, "how many failed scenarios a repair may add", ge=1)
    replication_share: float = tuning(
        0.65, "the share of the time limit by which the replications end", gt=0, le=0.9
    )
    screening_share: float = tuning(
        0.8, "the share of the time limit by which the screening ends", gt=0, le=0.9
    )

    @model_validator(mode="after")
    def _phases_in_order(self) -> Self:
        if self.replication_share > self.screening_share:
            raise ValueError("'replication_share' must not exceed 'screening_share'")
        return self


class SaaOptions(SamplingOptions):
    inner: str = Field("auto", description="the general method that solves each sample")
    inner_options: dict[str, Any] = Field({}, description="its options, such as {groups: 5}")

    @model_validator(mode="after")
    def _inner_is_valid(self) -> Self:
        others = [name for name in METHODS if name != "saa"]
        if self.inner not in others:
            raise ValueError(f"inner: cannot be '{self.inner}'; {suggest(self.inner, others)}")
        try:
            self.for_inner()
        except InputError as error:
            raise ValueError(f"inner_options: {error}") from None
        return self

    def for_inner(self) -> Options:
        """The inner method's options. A time limit among them is that of one sample."""
        values = self.common(time_limit=None) | self.inner_options
        return checked_options(get_method(self.inner).options, values, f"method '{self.inner}'")
