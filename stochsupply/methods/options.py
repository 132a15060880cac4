"""Options that every method takes, and the checking of named values against a schema."""

import math
from collections.abc import Mapping
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from stochsupply.clock import Deadline
from stochsupply.errors import InputError, suggest
from stochsupply.solvers import SolverName


class Schema(BaseModel):
    """Base of all that users write: options, generator keys, instances and configs."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def tuning(default: Any, description: str, **constraints: Any) -> Any:
    """A field of a method's options that few users will set.

    While it has its default it is left out of the stored options. Adding such a field therefore
    does not change the keys under which earlier results are stored.
    """
    return Field(
        default, description=description, exclude_if=lambda value: value == default, **constraints
    )


def is_tuning(field: FieldInfo) -> bool:
    """Whether `tuning` made this field."""
    return field.exclude_if is not None


class Options(Schema):
    """The options that every method takes. A method with more options derives a class from this."""

    time_limit: float | None = Field(None, gt=0, description="in seconds; null for no limit")
    gap: float = Field(1e-4, ge=0, lt=1, description="relative gap that counts as optimal")
    solver: SolverName = Field("highs", description="the solver of LPs and MIPs")
    jobs: int = Field(1, ge=1, description="threads that solve subproblems")

    def common(self, **changes: Any) -> dict[str, Any]:
        """Pass these options on to another method.

        Args:
            changes: Values that replace those of these options.

        Returns:
            The options that every method takes, by name.
        """
        return {name: getattr(self, name) for name in Options.model_fields} | changes

    def within(self, seconds: float) -> Self:
        """Replace the time limit.

        Args:
            seconds: The new limit. Infinity means none, and zero or less means a millisecond.

        Returns:
            A copy of these options with that limit.
        """
        limit = max(seconds, 1e-3) if seconds < math.inf else None
        return self.model_copy(update={"time_limit": limit})

    def left(self, began: float) -> float:
        """Say how much of the time limit remains.

        Args:
            began: The reading of `clock.now()` when the solve began.

        Returns:
            The seconds left, which are infinite if there is no limit.
        """
        return Deadline(self.time_limit, began).remaining

    def since(self, began: float) -> Self:
        """Take the time already spent off the time limit.

        Args:
            began: The reading of `clock.now()` when the solve began.

        Returns:
            A copy of these options whose limit is the time left.
        """
        return self.within(self.left(began))


S = TypeVar("S", bound=Schema)


def checked_options(schema: type[S], values: Mapping[str, Any], owner: str) -> S:
    """`values` as a `schema`, or an `InputError` that names the option and the cause."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        if fault["type"] == "extra_forbidden":
            hint = suggest(name, schema.model_fields)
            raise InputError(f"{owner} has no option '{name}'; {hint}") from None
        place = f"{owner}, option '{name}'" if name else owner
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None
