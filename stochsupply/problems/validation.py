"""Checks that instance files share. Each raises `ValueError("place: cause")` for a validator."""

from collections.abc import Collection, Sequence

import numpy as np

from stochsupply.errors import suggest
from stochsupply.program import Vector
from stochsupply.program.scenarios import PROBABILITY_TOLERANCE


def check_unique(place: str, names: Sequence[str]) -> None:
    seen = set()
    for at, name in enumerate(names):
        if name in seen:
            raise ValueError(f"{place}.{at}.name: '{name}' is used twice")
        seen.add(name)


def check_names(
    place: str, given: Collection[str], known: Collection[str], kind: str, complete: bool = False
) -> None:
    """Every name given must be known and, if `complete`, every known name given."""
    for name in given:
        if name not in known:
            raise ValueError(f"{place}.{name}: unknown {kind}; {suggest(name, known)}")
    if complete and (missing := [name for name in known if name not in given]):
        raise ValueError(f"{place}: the {kind} '{missing[0]}' is missing")


def check_probabilities(place: str, probabilities: Sequence[float | None]) -> None:
    """All or none must be given, and they must sum to about one."""
    given = [probability for probability in probabilities if probability is not None]
    if given and len(given) < len(probabilities):
        at = list(probabilities).index(None)
        raise ValueError(f"{place}.{at}: give a probability for every scenario or for none")
    if given and abs(sum(given) - 1) > PROBABILITY_TOLERANCE + 1e-12:
        raise ValueError(f"{place}: the probabilities sum to {sum(given):.6g}, not to 1")


def normalised(probabilities: Sequence[float | None]) -> Vector:
    """Checked probabilities, scaled to sum to one: a third is typed as 0.333."""
    weights = np.array([1.0 if p is None else p for p in probabilities])
    return weights / weights.sum()
