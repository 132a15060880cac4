"""What a checked result tells the user about its checks."""

from stochsupply.methods.progress import Progress

Point = tuple[float, float | None, float | None]
"""Seconds, bound and objective."""


def why_solved_again(cause: str) -> str:
    return f"The answer comes from a verified solve of the extensive form, because {cause}."


def why_unproved(cause: str, progress: Progress, verified: bool) -> str:
    """`verified` says whether a verified solve was tried."""
    outcome = "No verified solve of the extensive form was made."
    if verified:
        ended = "ran out of time" if progress.remaining <= 0 else "found no proof either"
        outcome = f"A verified solve of the extensive form {ended}."
    smallest, largest = progress.program.magnitudes.extremes()
    return (
        f"The answer is not proved, because {cause}. {outcome} "
        f"The program's numbers range from {smallest} to {largest}."
    )


def checked_trace(trace: list[Point], end: Point, sign: float) -> list[Point]:
    """The method's bounds over time, kept within the checked ones at the `end`."""

    def within(value: float | None, last: float | None, side: float) -> float | None:
        return None if value is None or last is None else side * max(side * value, side * last)

    _, bound, cost = end
    points = [(at, within(low, bound, -sign), within(high, cost, sign)) for at, low, high in trace]
    return points if points[-1][1:] == end[1:] else [*points, end]
