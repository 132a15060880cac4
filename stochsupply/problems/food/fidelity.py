"""Our six-product profits beside the published ones, and what each reading does to them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from stochsupply.problems.exhibits import Column, Table
from stochsupply.problems.food.selection import (
    READINGS,
    departures,
    generated,
    is_published,
    method_runs,
    published_row,
)
from stochsupply.problems.food.study_tables import approach_runs, published_setting, worths
from stochsupply.problems.runs import Run, Runs
from stochsupply.problems.tabulation import percent_above

TOLERANCE = 5.0
"""In per cent: a larger difference in profit needs an explanation."""


class Comparison(NamedTuple):
    table: int
    figure: str
    method: str
    """The one whose runs under other readings show how a reading moves this figure."""
    ours: float
    published: float

    @property
    def difference(self) -> float:
        return 100 * (self.ours / self.published - 1)


class Effect(NamedTuple):
    reading: str
    method: str
    profit: float | None
    change: float | None
    """In per cent of the same method's profit under the default readings."""


def comparisons(runs: Runs) -> list[Comparison]:
    found: list[tuple[int, str, str, Any, Any]] = []
    for worth in worths(runs):
        gamma = worth.run["gamma"]
        printed = {} if worth.keys else published_row("value", gamma=gamma)
        for key, method in (("ws", "auto"), ("rp", "auto"), ("eev", "expected_value")):
            figure = f"{key.upper()}, γ = {gamma:g}"
            found.append((3, figure, method, worth.figures[key], printed.get(key)))
    for table, approach, method in ((4, "decoupled", "decoupled"), (5, "integrated", "auto")):
        for run in approach_runs(runs, approach):
            if printed := published_setting(run):
                figure = (
                    f"premium {run['local_premium']:.0%}, shelf-life {run['raw_shelf_life']}, "
                    f"CVaR {run['target']:.0%}"
                )
                found.append((table, figure, method, _profit(run), printed["profit"]))
    for run in method_runs(runs).where(method="auto", products=6):
        if is_published(run):
            size = {key: run[key] for key in ("products", "scenarios", "gamma")}
            optimum = published_row("methods", method="mb", **size)["objective"]
            figure = f"{run['scenarios']} scenarios, γ = {run['gamma']:g}"
            found.append((8 if run["gamma"] else 7, figure, "auto", _profit(run), optimum))
    return sorted(Comparison(*each) for each in found if None not in each)


def _profit(run: Run) -> float | None:
    return run.result.metrics.get("profit", run.result.objective)


def _reading(run: Run) -> str:
    link = "link=none" if run["link"] == "none" else ""
    return ", ".join(filter(None, [departures(run, ("scenarios", "gamma")), link]))


def _effects(runs: Runs) -> Iterator[Effect]:
    readings = Runs(run for run in generated(runs) if run.experiment in READINGS)
    for group in readings.by("method", "scenarios", "gamma", "seed").values():
        base = next((_profit(run) for run in group if not _reading(run)), None)
        for run in group:
            change = percent_above(_profit(run), base)
            gamma = f" (γ = {run['gamma']:g})" if run["gamma"] else ""
            yield Effect((_reading(run) or "default") + gamma, run.method, _profit(run), change)


def _explanation(comparison: Comparison, effects: list[Effect]) -> str:
    if abs(comparison.difference) <= TOLERANCE:
        return f"within {TOLERANCE:g} %"
    near = min(TOLERANCE, abs(comparison.difference) / 2)

    def closes(change: float) -> bool:
        return (
            abs(comparison._replace(ours=comparison.ours * (1 + change / 100)).difference) <= near
        )

    closing = [
        effect.reading
        for effect in effects
        if effect.method == comparison.method and effect.change and closes(effect.change)
    ]
    return f"traced to {' or '.join(closing)}" if closing else "unexplained"


def fidelity_tables(runs: Runs) -> Iterator[Table]:
    effects = sorted(_effects(runs), key=lambda effect: (effect.method, effect.reading))
    yield Table(
        "fidelity",
        "Six-product profits beside the published ones",
        [
            Column("table", "Table"),
            Column("figure", "Figure"),
            Column("ours", "Ours", format=",.0f"),
            Column("published", "Paper", format=",.0f", published=True),
            Column("difference", "Difference %", format="+.1f"),
            Column("explanation", "Explanation"),
        ],
        [
            each._asdict()
            | {"difference": each.difference, "explanation": _explanation(each, effects)}
            for each in comparisons(runs)
        ],
        notes=[
            "A difference is traced to a reading if that reading's change, in the table of "
            f"readings, would halve it and bring it within {TOLERANCE:g} %. That makes it a "
            "possible cause, and does not show that the paper took that reading."
        ],
    )
    yield Table(
        "readings",
        "What each other reading does to profit",
        [
            Column("method", "Method"),
            Column("reading", "Reading"),
            Column("profit", "Profit", format=",.0f"),
            Column("change", "Change %", format="+.2f"),
        ],
        [effect._asdict() for effect in effects],
        notes=[
            "All share their random numbers. An empty profit means no feasible decision.",
            "Where γ is above 0, the figure includes γ times the CVaR of service.",
        ],
    )
