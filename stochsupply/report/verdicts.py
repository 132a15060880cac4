"""A verdict as people read it: what was published, what we found, and why they differ."""

import math
from collections.abc import Sequence

from stochsupply.problems import Claim, Verdict
from stochsupply.report.cells import rounded
from stochsupply.study.output import Cause, Quantity, Scope

_SCOPES = {
    Scope.PAPERS_SIZE: "Instances of the paper's size.",
    Scope.REDUCED_SIZE: "Reduced size: the instances are smaller than the paper's.",
    Scope.ASSUMED_DATA: "Assumed data: the paper does not give all of its own.",
}
_CAUSES = {
    Cause.TOO_FEW_RUNS: "There are too few runs.",
    Cause.MISSING_DATA: "The answer depends on data that the paper does not give.",
    Cause.HARDWARE: "It needs the paper's hardware, or its hours of computing.",
}
_ORDER = (Verdict.NOT_REPRODUCED, Verdict.REPRODUCED, Verdict.NOT_COMPARABLE)


def in_order(claims: Sequence[Claim]) -> list[Claim]:
    """The differences come first, and the undecided claims last."""
    return sorted(claims, key=lambda claim: _ORDER.index(claim.verdict))


def account(claim: Claim) -> dict[str, str]:
    """The lines of a verdict, by their labels. The rule is not among them."""
    # The evidence has the figures, and mostly their intervals too.
    adds_intervals = "interval" not in claim.evidence and any(map(_has_interval, claim.quantities))
    figures = ours(claim) if adds_intervals else ""
    lines = {
        "Published": published(claim) or "As the claim states it.",
        "Ours": f"{figures}. {claim.evidence}" if figures else claim.evidence,
        "Scope": _SCOPES[claim.scope] if claim.scope else "",
        "Why undecided": _CAUSES[claim.cause] if claim.cause else "",
    }
    if claim.verdict == Verdict.NOT_REPRODUCED:
        lines["Why it differs"] = claim.explanation or "We have not established a cause."
    return {label: text for label, text in lines.items() if text}


def published(claim: Claim) -> str:
    known = [(each.name, each.published) for each in claim.quantities]
    parts = [_named(name, rounded(figure)) for name, figure in known if figure is not None]
    return claim.published or "; ".join(parts)


def ours(claim: Claim) -> str:
    return "; ".join(_named(each.name, with_interval(each)) for each in claim.quantities)


def with_interval(quantity: Quantity) -> str:
    low, high = quantity.low, quantity.high
    if _has_interval(quantity):
        return f"{rounded(quantity.ours)} (95 % interval {rounded(low)} to {rounded(high)})"
    return rounded(quantity.ours)


def largest_difference(claims: Sequence[Claim]) -> tuple[Claim, Quantity] | None:
    """Of the claims that are not reproduced, the figure that is furthest from the published one."""
    found = [
        (claim, quantity)
        for claim in claims
        for quantity in claim.quantities
        if claim.verdict == Verdict.NOT_REPRODUCED and quantity.published is not None
    ]
    return max(found, key=lambda pair: distance(pair[1]), default=None)


def distance(quantity: Quantity) -> float:
    """How far our figure is from the published one, on a logarithmic scale.

    The scale is linear near zero, where a ratio or a change of sign means little.
    """
    return abs(math.asinh(quantity.ours) - math.asinh(quantity.published or 0.0))


def _has_interval(quantity: Quantity) -> bool:
    return math.isfinite(quantity.high - quantity.low) and quantity.low < quantity.high


def _named(name: str, text: str) -> str:
    return f"{name}: {text}" if name else text
