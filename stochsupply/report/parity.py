"""The picture of our figures against the published ones."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from stochsupply.problems import Figure, Panel, Series
from stochsupply.report.cells import is_number
from stochsupply.report.pairs import Pair

NAME = "ours_against_published"
_MOST_SERIES = 8
_KINDS = ("Objectives and counts", "Percentages", "Seconds")
_TIME = re.compile(r"(^|_)(t|ttb|seconds|time)(_|$)")
_NOTE = (
    "Each point is a published figure and ours for the same setting. On the diagonal they are "
    "equal, and below it ours is smaller. Our instances are new draws, so look at the clouds and "
    "not at single points. Times come from other hardware, solvers and time limits, so they do not "
    "measure a speed-up. Where a table rests on assumed data, agreement confirms nothing. The axes "
    "are logarithmic, except near zero."
)


def column_name(pair: Pair) -> str:
    column = pair.column
    if pair.on_strong:
        return "The same methods on the strong model"
    if column.title.lower() == "ours":
        return pair.table.title
    return f"{column.group}: {column.title}" if column.group else column.title


def parity(pairs: Iterable[Pair], name: Callable[[Pair], str] = column_name) -> Figure | None:
    """A panel for each kind of figure, with its points grouped by `name`, or None."""
    both = (each for pair in pairs for each in (pair, _on_strong(pair)))
    known = [pair for pair in both if is_number(pair.ours)]
    kinds = {kind: [pair for pair in known if _kind(pair) == kind] for kind in _KINDS}
    panels = [
        Panel("Published", "Ours", _series(own, name), "scatter", kind)
        for kind, own in kinds.items()
        if own
    ]
    title = "Our figures against the published ones"
    return Figure(NAME, title, panels, [_NOTE]) if panels else None


def _on_strong(pair: Pair) -> Pair:
    return pair._replace(ours=pair.strong, on_strong=True)


def _kind(pair: Pair) -> str:
    if "%" in pair.column.title:
        return _KINDS[1]
    timed = _TIME.search(pair.column.key) or "second" in pair.column.title.lower()
    return _KINDS[2] if timed else _KINDS[0]


def _series(pairs: Sequence[Pair], name: Callable[[Pair], str]) -> list[Series]:
    counts = Counter(map(name, pairs))
    named = dict(counts.most_common(_MOST_SERIES - (len(counts) > _MOST_SERIES)))
    points: dict[str, list[tuple[float, float]]] = {label: [] for label in counts if label in named}
    for pair in pairs:
        assert is_number(pair.ours)
        label = name(pair) if name(pair) in named else "Other columns"
        points.setdefault(label, []).append((pair.published, pair.ours))
    return [
        Series(label, [x for x, _ in own], [y for _, y in own]) for label, own in points.items()
    ]
