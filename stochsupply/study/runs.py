"""The finished solves of an experiment, as a problem's tables see them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from stochsupply.program import Result


@dataclass(frozen=True)
class Run:
    """One finished solve. `run[name]` gives a generator key, a field or an option, or None."""

    experiment: str
    """The name of the config's section that asked for it."""
    instance: str
    """Equal for two runs exactly when they solved the same instance."""
    parameters: Mapping[str, Any]
    """Every generator key as users spell it, defaults included, and `seed`. Empty for a file."""
    label: str
    """The config's name for the method with its options: the column it fills."""
    method: str
    formulation: str
    options: Mapping[str, Any]
    result: Result
    older_code: bool = False
    """Whether the method's code has changed since this result was stored."""
    boot_id: str | None = None
    """Tells machines apart. On Linux it changes at each restart. An older result may have none."""

    def __getitem__(self, name: str) -> Any:
        """A generator key, one of the fields above, or an option, in that order; else None."""
        return self.parameters.get(name, vars(self).get(name, self.options.get(name)))


class Runs:
    """Finished solves, to iterate over. One that two experiments share occurs once for each.

    Args:
        runs: The runs, in order.
    """

    def __init__(self, runs: Iterable[Run] = ()) -> None:
        self._runs = list(runs)

    def __iter__(self) -> Iterator[Run]:
        return iter(self._runs)

    def __len__(self) -> int:
        return len(self._runs)

    def where(self, **wanted: Any) -> Runs:
        """Select runs.

        Args:
            wanted: Values of generator keys, of the fields of `Run`, or of options.

        Returns:
            The runs that have all these values.
        """
        return Runs(r for r in self if all(r[name] == value for name, value in wanted.items()))

    def result(self, **wanted: Any) -> Result | None:
        """Look up one result.

        Args:
            wanted: Values of generator keys, of the fields of `Run`, or of options.

        Returns:
            The result of the first run that has all these values, or None if there is none.
        """
        return next((run.result for run in self.where(**wanted)), None)

    def by(self, *names: str) -> dict[tuple[Any, ...], Runs]:
        """Group the runs.

        Args:
            names: Generator keys, fields of `Run`, or options.

        Returns:
            The runs for each tuple of those values, in order of first appearance.
        """
        groups: dict[tuple[Any, ...], list[Run]] = {}
        for run in self:
            groups.setdefault(tuple(run[name] for name in names), []).append(run)
        return {key: Runs(members) for key, members in groups.items()}
