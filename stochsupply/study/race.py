"""The one rule for claims that a method beats another. docs/studies.md states it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from stochsupply.methods.decisions import enumerated
from stochsupply.methods.saa import Estimate
from stochsupply.study.claims import Criterion, Finding
from stochsupply.study.frames import Frame, Values, column, each, group_numbers, per_run
from stochsupply.study.measures import GAP, Measure
from stochsupply.study.output import Quantity

TIME_RATIO = "ratio of times"
_TIED_GAP = 0.01  # percentage points
_FEWEST = 6  # with fewer, a two-sided sign test cannot reach the 5 % level
_CLEAR_MAJORITY = 2 / 3
_CLOSE_TIMES = 1.1  # a shared machine's speed can drift this much during a run


class Entry(NamedTuple):
    """One run in a race. A missing limit or gap is infinite; a heuristic's gap is NaN."""

    finished: bool
    seconds: float
    limit: float
    gap: float


def outcome(first: Entry, second: Entry, factor: float = 1.0) -> int | None:
    """Compare two runs on one instance.

    Args:
        first: The run that is claimed to win.
        second: Its rival.
        factor: How many times as fast the first must be.

    Returns:
        1 if the first wins, -1 if it loses, 0 for a tie, and None if the runs cannot tell.
    """
    equal, budget = first.limit == second.limit, min(first.limit, second.limit)
    ours, theirs = (run.finished and (equal or run.seconds <= budget) for run in (first, second))
    lead = second.seconds - factor * first.seconds
    if ours and theirs:
        return int(np.sign(lead))
    if theirs:
        return -1
    if ours:
        # If the rival was stopped, its time is only a lower bound.
        return 1 if factor == 1 or lead > 0 else -1 if second.finished else None
    if not equal or factor != 1 or math.isnan(first.gap) or math.isnan(second.gap):
        return None
    tied = first.gap == second.gap or abs(first.gap - second.gap) <= _TIED_GAP
    return 0 if tied else 1 if first.gap < second.gap else -1


def share_interval(wins: int, losses: int) -> tuple[float, float]:
    """Return the exact (Clopper-Pearson) 95 % interval of the share of wins."""
    low = betaincinv(wins, losses + 1, 0.025) if wins else 0.0
    return float(low), float(betaincinv(wins + 1, losses, 0.975) if losses else 1.0)


@dataclass(frozen=True)
class Race(Criterion):
    """A claim that one method beats another.

    Attributes:
        winner: The label that the paper says wins. A list of labels is paired, in order, with a
            list of losers.
        loser: Its rival, or a list of rivals that it must all beat. None stands for every other.
        factor: How many times as fast the winner must be.
        published: The paper's ratio of the loser's time to the winner's.
        heuristics: Labels that seek no proof, and finish when they end with a solution.
        denied: The paper says that `winner` does not win.
        gap: The gap in per cent, where the paper has its own definition.
        across: The column whose values `winner` and `loser` are.
        unit: The columns that identify an instance.
        matched: Columns in which two runs must agree to be compared, such as a swept option.
    """

    winner: Any
    loser: Any
    _: KW_ONLY
    factor: float = 1.0
    published: float | None = None
    heuristics: Sequence[str] = ()
    denied: bool = False
    gap: Measure = GAP
    across: str = "label"
    unit: Sequence[str] = ("instance",)
    matched: Sequence[str] = ()

    def full_rule(self) -> str:
        margin = f" To win, it must be {self.factor:g} times as fast." * (self.factor != 1)
        verdict = "The claim is reproduced if a sign test shows that it wins more than it loses."
        if self.denied:
            verdict = "The claim is reproduced if the runs rule out that it wins two in three."
        rivals = f"{self._named(self.winner)} is compared with {self._named(self.loser)}"
        if isinstance(self.winner, list):
            pairs = ", ".join(f"{a} with {b}" for a, b in zip(self.winner, self.loser, strict=True))
            rivals = f"the first method of each pair is compared with the second ({pairs})"
        return (
            f"{self.rule} By the manual's race rule, {rivals} on each instance.{margin} {verdict}"
        )

    def stated(self) -> str:
        verb = f"is at least {self.factor:g} times as fast as" if self.factor != 1 else "beats"
        if self.denied:
            verb = verb.replace("is", "is not").replace("beats", "does not beat")
        ratio = f" The rival takes {self.published:g} times as long." if self.published else ""
        winner, loser = self._rivals()
        return f"We take it to mean: {winner} {verb} {loser}.{ratio}"

    def _rivals(self) -> tuple[str, str]:
        if isinstance(self.winner, list):
            winners, losers = enumerated(self.winner), enumerated(self.loser)
            return f"the group of {winners}", f"their counterparts {losers}"
        return self._named(self.winner), self._named(self.loser)

    def _named(self, side: Any) -> str:
        if side is None:
            return "every other variant"
        names = (x if isinstance(x, str) else f"{self.across} = {x}" for x in _listed(side))
        return " and ".join(names)

    def find(self, runs: Frame) -> Finding:
        pairs = self._pairs(runs)
        if pairs.empty:
            return Finding()
        outcomes = each(lambda a, b: outcome(a, b, self.factor), pairs.entry, pairs.entry_rival)
        votes = _votes(outcomes, pairs.case, pairs.side_rival)
        if self.loser is not None and not isinstance(self.winner, list):
            votes = votes.reindex(columns=_listed(self.loser))
        by_rival, votes = self._by_rival(votes), votes.min(axis=1, skipna=False)
        wins, losses, ties = (int((votes == vote).sum()) for vote in (1, -1, 0))
        evidence = self._score(len(votes), wins, losses, ties)
        if unknown := int(votes.isna().sum()):
            evidence += (
                f" On the other {unknown}, a run is missing or was stopped too soon to tell."
            )
        evidence += by_rival + self._by_pair(_votes(outcomes, pairs.case, pairs.side))
        quantities, holds = self._speed_up(pairs), None
        for ratio in quantities:
            evidence += (
                f" Where both finished, the rival took {ratio.ours:.2f} times as long (geometric "
                f"mean, 95 % interval {ratio.low:.2f} to {ratio.high:.2f})."
            )
        evidence += self._cautions(pairs)
        if wins + losses < _FEWEST:
            evidence += f" A verdict needs {_FEWEST} wins or losses."
        else:
            low, high = share_interval(wins, losses)
            quantities.append(Quantity("share of wins", wins / (wins + losses), low, high))
            evidence += f" The 95 % interval of its share of wins is {low:.2f} to {high:.2f}."
            holds = True if low > 0.5 else False if high < _CLEAR_MAJORITY else None
        return Finding(
            evidence, None if holds is None else holds != self.denied, quantities=quantities
        )

    def _score(self, instances: int, wins: int, losses: int, ties: int) -> str:
        shared = f"{instances} shared instance{'s' * (instances > 1)}"
        winner, loser = self._rivals()
        if self.factor == 1:
            return (
                f"On {shared}, {winner} won {wins}, lost {losses} and tied {ties} against {loser}."
            )
        return (
            f"Of {shared}, {winner} won {wins} by being over {self.factor:g} times as fast as "
            f"{loser}, and fell short of that on {losses + ties}."
        )

    def _by_rival(self, votes: Frame) -> str:
        """Beating all rivals at once is rare even for a method that is level with each."""
        if votes.shape[1] < 2:
            return ""
        scores = (f"{_record(own)} against {self._named(rival)}" for rival, own in votes.items())
        return (
            " An instance counts as lost if any one rival is better on it. Taken one rival at a "
            f"time, the wins and losses are {'; '.join(scores)}."
        )

    def _by_pair(self, votes: Frame) -> str:
        """A change can help one variant and harm another, which the joint score hides."""
        if votes.shape[1] < 2:
            return ""
        scores = (f"{_record(own)} for {self._named(side)}" for side, own in votes.items())
        return f" Taken one pair at a time, the wins and losses are {'; '.join(scores)}."

    def _cautions(self, pairs: Frame) -> str:
        text = ""
        if (pairs.gap_limit != pairs.gap_limit_rival).any():
            text += " The methods had different gap limits."
        if apart := pairs.case[pairs.boot_id != pairs.boot_id_rival].nunique():
            text += (
                f" On {apart} of the instances, the rivals may have run on different machines, "
                "which can distort the comparison."
            )
        leads = _log_ratios(pairs) - math.log(self.factor)
        if (leads.abs() < math.log(_CLOSE_TIMES)).mean() > 0.5:
            text += (
                " In most comparisons, a change of 10 % in one time would reverse the outcome, "
                "so a repeat may give another score."
            )
        return text

    def _pairs(self, runs: Frame) -> Frame:
        heuristic, limit = runs.label.isin(self.heuristics), runs.time_limit.fillna(math.inf)
        # Progressive hedging stops iterating at `loop_share` of its limit.
        cut_off = limit * column(runs, "loop_share").astype(float).fillna(1.0)
        finished = runs.proved | (heuristic & runs.objective.notna() & (runs.seconds < cut_off))
        gap = self.gap(runs).astype(float).fillna(math.inf).mask(heuristic)
        entries = runs[[]].assign(
            side=column(runs, self.across),
            case=group_numbers(runs, self.unit),
            pair=group_numbers(runs, [*self.unit, *self.matched]),
            gap_limit=runs.gap_limit.astype(float).fillna(0.0),
            boot_id=per_run(lambda run: run.boot_id or "")(runs),
            entry=each(_entry, finished, runs.seconds, limit, gap),
        )
        ours = entries[entries.side.isin(_listed(self.winner))]
        others = entries.drop(ours.index)
        if self.loser is not None:
            others = others[others.side.isin(_listed(self.loser))]
        pairs = ours.merge(others, on=["case", "pair"], suffixes=("", "_rival"))
        if isinstance(self.winner, list):
            partners = dict(zip(self.winner, self.loser, strict=True))
            return pairs[pairs.side.map(partners) == pairs.side_rival].assign(side_rival="partner")
        return pairs

    def _speed_up(self, pairs: Frame) -> list[Quantity]:
        logs = _log_ratios(pairs).groupby(pairs.case).mean().dropna()
        if len(logs) < 2 or pairs.side_rival.nunique() > 1:
            return []
        estimate = Estimate.of(logs)
        ratio, low, high = np.exp([estimate.mean, *estimate.interval()]).tolist()
        return [Quantity(TIME_RATIO, ratio, low, high, self.published)]


def _listed(side: Any) -> list[Any]:
    return list(side) if isinstance(side, list | tuple) else [side]


def _votes(outcomes: Values, case: Values, side: Values) -> Frame:
    """A row for each instance, which has one vote for each side however many runs it has."""
    return np.sign(outcomes.astype(float).groupby([case, side]).sum(min_count=1)).unstack()


def _record(votes: Values) -> str:
    return f"{(votes == 1).sum()} to {(votes == -1).sum()}"


def _log_ratios(pairs: Frame) -> Values:
    return each(_log_ratio, pairs.entry, pairs.entry_rival).astype(float)


def _entry(finished: bool, seconds: float, limit: float, gap: float | None) -> Entry:
    return Entry(finished, seconds, limit, math.nan if gap is None else gap)


def _log_ratio(first: Entry, second: Entry) -> float | None:
    timed = all(run.finished and run.seconds > 0 for run in (first, second))
    return math.log(second.seconds / first.seconds) if timed else None
