"""What a method is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from stochsupply.methods.options import Options
from stochsupply.program import Result, TwoStageProgram

O = TypeVar("O", bound=Options)  # noqa: E741


@dataclass(frozen=True)
class Method(Generic[O]):
    name: str
    summary: str
    options: type[O]
    run: Callable[[TwoStageProgram, O], Result]
    parallel: bool = False
    """It is meant to have all CPUs, so the runner gives it them unless `jobs` is set."""
