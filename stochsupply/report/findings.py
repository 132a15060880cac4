"""The sentences that a report opens with. Each is computed from the results."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import geometric_mean, median

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Claim, Run, Verdict
from stochsupply.program import Status
from stochsupply.report.cells import counted, listed, rounded
from stochsupply.report.pairs import Coverage
from stochsupply.report.verdicts import largest_difference, with_interval
from stochsupply.study.output import Cause, Scope

SENTENCES = 5
QUICK = "The quick profile is only a trial on a few small instances. Do not cite it."
_SHORTEST = 1e-3  # seconds; less is noise
_ENDINGS = {
    Status.OPTIMAL: "proved optimality",
    Status.FEASIBLE: "gave a solution without a proof",
    Status.NO_SOLUTION: "gave no solution",
    Status.INFEASIBLE: "found the program infeasible",
    Status.UNBOUNDED: "found the program unbounded",
}
_SETTLED = (Status.INFEASIBLE, Status.UNBOUNDED)
_SCOPES = {Scope.REDUCED_SIZE: "on smaller instances", Scope.ASSUMED_DATA: "on assumed data"}
_NEEDS = {
    Cause.MISSING_DATA: "data that were not published",
    Cause.HARDWARE: "the authors' hardware or hours of computing",
    Cause.TOO_FEW_RUNS: "more runs",
}


def findings(outcome: Outcome, claims: Sequence[Claim], coverage: Coverage) -> list[str]:
    """Five sentences, on the claims if there are any and else on the runs. No runs give fewer."""
    on_paper = [tally(claims), difference(claims), agreement(claims), cells(coverage)]
    runs = distinct(outcome.runs)
    if not runs:
        return [*filter(None, on_paper), "No run has a result yet."]
    exact = _by_method(run for run in runs if seeks_proof(run, outcome))
    most_proofs = max(exact, key=lambda label: len(_proved(exact[label])), default="")
    label = "auto" if "auto" in exact else most_proofs
    own = exact.pop(label, [])
    size, endings = _size(runs), _endings(runs)
    leader, rival = proofs(label, own), _rival(label, own, exact)
    slowest, failures = _slowest(runs), _failures(outcome)
    wanted = [*filter(None, [*on_paper, leader, rival, size, endings, slowest, failures])]
    in_order = [*on_paper, size, endings, leader, rival, slowest, failures]
    return [sentence for sentence in in_order if sentence in wanted[:SENTENCES]]


def notices(outcome: Outcome) -> list[str]:
    """What a reader must know before trusting the figures."""
    found = [_partial(outcome)] if len(outcome.runs) < outcome.planned else []
    if outcome.profile == "quick":
        found.append(QUICK)
    return found


def tally(claims: Sequence[Claim]) -> str:
    if not claims:
        return ""
    counts = Counter(claim.verdict for claim in claims)
    scopes = Counter(claim.scope for claim in claims if claim.verdict != Verdict.NOT_COMPARABLE)
    limited = [f"{scopes[scope]} {words}" for scope, words in _SCOPES.items() if scopes[scope]]
    sentence = (
        f"Our runs decide {len(claims) - counts[Verdict.NOT_COMPARABLE]} of "
        f"{counted(len(claims), 'claim')}"
    )
    if scopes:
        sentence += f" ({listed(limited)})" * bool(limited) + (
            f": they reproduce {counts[Verdict.REPRODUCED] or 'none'} and contradict "
            f"{counts[Verdict.NOT_REPRODUCED] or 'none'}"
        )
    causes = Counter(claim.cause for claim in claims)
    needs = [
        (causes[cause], f"{'needs' if causes[cause] == 1 else 'need'} {words}")
        for cause, words in _NEEDS.items()
        if causes[cause]
    ]
    if needs:
        (count, need), *rest = needs
        which = f"{count} of the others"
        if count == counts[Verdict.NOT_COMPARABLE]:
            which = "the other" if count == 1 else f"the other {count}"
        sentence += f"; {listed([f'{which} {need}', *(f'{n} {words}' for n, words in rest)])}"
    return f"{sentence}."


def difference(claims: Sequence[Claim]) -> str:
    if found := largest_difference(claims):
        claim, quantity = found
        case = f" for {quantity.name}" * bool(quantity.name)
        return (
            f"The largest difference is in the claim {quoted(claim)}, where we find "
            f"{with_interval(quantity)}{case} against the published "
            f"{rounded(quantity.published or 0.0)}."
        )
    return _example(claims, Verdict.NOT_REPRODUCED, "does not hold")


def agreement(claims: Sequence[Claim]) -> str:
    return _example(claims, Verdict.REPRODUCED, "holds")


def cells(coverage: Coverage) -> str:
    if not coverage.published:
        return ""
    rest = [f"for {coverage.explained:,} the table says why we have none"] * bool(
        coverage.explained
    )
    rest += [f"{coverage.empty:,} still lack ours"] * bool(coverage.empty)
    return (
        f"We have a figure of our own for {coverage.filled:,} of the {coverage.published:,} "
        f"published figures in the tables ({100 * coverage.filled // coverage.published} %)"
        + f"; {listed(rest)}" * bool(rest)
        + "."
    )


def proofs(label: str, runs: Sequence[Run]) -> str:
    """How a method that seeks proofs has fared."""
    if not runs:
        return ""
    seconds = [run.result.seconds for run in _proved(runs)]
    sentence = f"`{label}` proved optimality in {len(seconds):,} of {counted(len(runs), 'run')}"
    if sampled := sum(bool(run.options.get("sample")) for run in runs):
        sentence += f" ({sampled:,} on a sample of the scenarios)"
    if len(seconds) > 1:
        sentence += f", in a median of {_time(median(seconds))} and at most {_time(max(seconds))}"
    elif seconds:
        sentence += f", in {_time(seconds[0])}"
    others = [run.result for run in runs if run.result.status not in (Status.OPTIMAL, *_SETTLED)]
    gaps = [result.gap for result in others if result.gap is not None]
    rest = [f"the largest gap it left is {rounded(100 * max(gaps))} %"] if gaps else []
    settled = Counter(run.result.status for run in runs if run.result.status in _SETTLED)
    rest += [f"{counted(count, 'run')} {_ENDINGS[status]}" for status, count in settled.items()]
    if unknown := len(others) - len(gaps):
        rest.append(f"{counted(unknown, 'run')} ended without a solution or without a bound")
    return sentence + f"; {', and '.join(rest)}" * bool(rest) + "."


def distinct(runs: Iterable[Run]) -> list[Run]:
    """A solve that two experiments share counts once."""
    return list({(run.instance, run.label, id(run.result)): run for run in runs}.values())


def seeks_proof(run: Run, outcome: Outcome) -> bool:
    return (run.experiment, run.label) not in outcome.without_proof


def share_done(done: int, planned: int) -> str:
    share = 100 * done // planned
    return f"These results are partial: {done:,} of {planned:,} runs are done ({share} %)."


def quoted(claim: Claim) -> str:
    return f"“{claim.claim.rstrip('.')}”"


def _partial(outcome: Outcome) -> str:
    done, failed = len(outcome.runs), len(outcome.failures)
    sentences = [share_done(done, outcome.planned)]
    if failed:
        sentences.append(f"Of the others, {failed:,} failed.")
    have = Counter(run.experiment for run in outcome.runs)
    if short := {name: n for name, n in outcome.planned_by_experiment.items() if have[name] < n}:
        counts = [f"{name} has {have[name]:,} of {count:,}" for name, count in short.items()]
        sentences.append(f"Of the unfinished experiments, {listed(counts)}.")
    if done + failed < outcome.planned:
        sentences.append("Quick runs go first, so the averages so far favour the easy instances.")
    return " ".join([*sentences, "Averages and verdicts may still change."])


def _rival(label: str, own: Sequence[Run], others: dict[str, list[Run]]) -> str:
    """A comparison with the method that proved most of the same instances, and did so fastest."""
    ours = {(run.experiment, run.instance): run for run in own}
    shared = {}
    for name, runs in others.items():
        theirs = {(run.experiment, run.instance): run for run in runs}
        # With a sweep of options there is no single run to compare.
        if len(ours) == len(own) and len(theirs) == len(runs) and ours.keys() & theirs.keys():
            shared[name] = [(ours[case], run) for case, run in theirs.items() if case in ours]
    if not shared:
        return ""

    def strength(name: str) -> tuple[int, float]:
        proved = _proved(run for _, run in shared[name])
        return len(proved), -sum(run.result.seconds for run in proved)

    name = max(shared, key=strength)
    pairs = shared[name]
    first, second = (len(_proved(side)) for side in zip(*pairs, strict=True))
    sentence = (
        f"On the {counted(len(pairs), 'instance')} that both ran, `{label}` proved {first} and "
        f"`{name}` proved {second}"
    )
    if any(a.options.get(k) != b.options.get(k) for a, b in pairs for k in ("time_limit", "gap")):
        sentence += ", under different limits"
    ratios = [
        max(b.result.seconds, _SHORTEST) / max(a.result.seconds, _SHORTEST)
        for a, b in pairs
        if len(_proved((a, b))) == 2
    ]
    if ratios:
        mean = " in the geometric mean" * (len(ratios) > 1)
        sentence += (
            f"; where both did, `{name}` took {rounded(geometric_mean(ratios))} times as long{mean}"
        )
    return f"{sentence}."


def _size(runs: Sequence[Run]) -> str:
    methods, instances = {run.label for run in runs}, {run.instance for run in runs}
    return (
        f"The results come from {counted(len(runs), 'solve')}, by "
        f"{counted(len(methods), 'method')} on {counted(len(instances), 'instance')}."
    )


def _endings(runs: Sequence[Run]) -> str:
    counts = Counter(run.result.status for run in runs)
    parts = [f"{counts[status]:,} {words}" for status, words in _ENDINGS.items() if counts[status]]
    return f"Of all the solves, {listed(parts)}."


def _slowest(runs: Sequence[Run]) -> str:
    run = max(runs, key=lambda run: run.result.seconds)
    objective = run.result.objective
    end = "no solution" if objective is None else f"the objective {objective:,.8g}"
    return (
        f"The longest solve was `{run.label}` on {run.instance}, which took "
        f"{_time(run.result.seconds)} and gave {end}."
    )


def _failures(outcome: Outcome) -> str:
    return (
        f"{counted(len(outcome.failures), 'task')} failed."
        if outcome.failures
        else "No task failed."
    )


def _example(claims: Sequence[Claim], verdict: Verdict, verb: str) -> str:
    found = [claim for claim in claims if claim.verdict == verdict]
    if not found:
        return ""
    return f"{'One' if len(found) > 1 else 'The'} claim that {verb} is {quoted(found[0])}."


def _by_method(runs: Iterable[Run]) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.label, []).append(run)
    return groups


def _proved(runs: Iterable[Run]) -> list[Run]:
    return [run for run in runs if run.result.status == Status.OPTIMAL]


def _time(seconds: float) -> str:
    return f"{rounded(seconds)} s"
