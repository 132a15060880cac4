"""Declared claims, and how the runs turn each into a verdict."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

from stochsupply.study.frames import Frame, Select
from stochsupply.study.output import Cause, Claim, Quantity, Scope, Verdict

NOT_RUN = "There are no runs of the kind and size that this claim needs."


@dataclass(frozen=True)
class Finding:
    """What the runs say about a claim.

    Attributes:
        evidence: Our figures, in sentences.
        holds: Whether the claim holds, or None if the runs cannot tell.
        cause: Why they cannot tell.
        quantities: The figures of the evidence, for programs and plots.
    """

    evidence: str = NOT_RUN
    holds: bool | None = None
    cause: Cause = Cause.TOO_FEW_RUNS
    quantities: Sequence[Quantity] = ()


@dataclass(frozen=True)
class Criterion(ABC):
    """How a claim is judged. These attributes are common to all kinds.

    Attributes:
        runs: Selects the runs to judge it on.
        rule: How it is judged. `Race`, `Level` and `Every` add their own rule to this text.
        scope: The kind of instances that `runs` selects.
        reduced: Selects runs on smaller instances, which decide it if `runs` do not.
        requires: Returns a `Finding` that says what the runs lack for any verdict, or None.
        explanation: Why our result differs. It is shown if the claim is not reproduced.
        reported: What the paper reports, in words. `Race`, `Level` and `Every` have a default.
    """

    _: KW_ONLY
    runs: Callable[[Frame], Frame] = field(default_factory=Select)
    rule: str = ""
    scope: Scope = Scope.PAPERS_SIZE
    reduced: Callable[[Frame], Frame] | None = None
    requires: Callable[[Frame], Finding | None] = lambda runs: None
    explanation: str = ""
    reported: str = ""

    @abstractmethod
    def find(self, runs: Frame) -> Finding:
        """Judge the claim on the selected runs."""

    def full_rule(self) -> str:
        """Return the rule as the report states it."""
        return self.rule

    def stated(self) -> str:
        """Return the published figure, or else what the claim is taken to mean."""
        return ""

    def verdict(self, claim: str, runs: Frame) -> Claim:
        """Judge the claim with this wording on all the runs of a study."""
        found, scope = self._judge(self.runs, runs), self.scope
        if found.holds is None and self.reduced and len(self.reduced(runs)):
            there = self._judge(self.reduced, runs)
            evidence = f"At reduced size: {there.evidence} At the paper's size: {found.evidence}"
            found, scope = replace(there, evidence=evidence), Scope.REDUCED_SIZE
        return Claim(
            claim,
            self.full_rule().strip(),
            found.evidence,
            Verdict.of(found.holds),
            scope,
            found.cause if found.holds is None else None,
            found.quantities,
            self.explanation if found.holds is False else "",
            self.reported or self.stated(),
        )

    def select(self, selection: Callable[[Frame], Frame], runs: Frame) -> Frame:
        """Return the runs that `find` is given."""
        return selection(runs)

    def _judge(self, selection: Callable[[Frame], Frame], runs: Frame) -> Finding:
        # A solve that two experiments share is one observation.
        runs = self.select(selection, runs).drop_duplicates("solve")
        found = self.find(runs)
        if found.evidence != NOT_RUN and (lack := self.requires(runs)):
            return Finding(f"{found.evidence} {lack.evidence}", None, lack.cause, found.quantities)
        return found


@dataclass(frozen=True)
class Check(Criterion):
    """A claim that fits no pattern: `judge` is a function from the runs to a `Finding`."""

    judge: Callable[[Frame], Finding]

    def find(self, runs: Frame) -> Finding:
        return self.judge(runs)
