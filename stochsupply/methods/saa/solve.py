"""The procedure of Mak, Morton and Wood (1999) and Kleywegt, Shapiro and Homem-de-Mello (2002)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods import get_method
from stochsupply.methods.saa.candidate import (
    Evaluation,
    SampleSolver,
    evaluated,
    on_listed,
    screened,
)
from stochsupply.methods.saa.estimate import Estimate
from stochsupply.methods.saa.options import SaaOptions, SamplingOptions
from stochsupply.methods.saa.paired import paired_gap
from stochsupply.methods.saa.samples import draw
from stochsupply.methods.watch import note_step, start_of
from stochsupply.program import Result, Status, TwoStageProgram


def solve_saa(program: TwoStageProgram, options: SaaOptions) -> Result:
    method, own = get_method(options.inner), options.for_inner()

    def solve(sample: TwoStageProgram, time_limit: float | None) -> Result:
        return method.run(sample, own.within(min(time_limit or np.inf, own.time_limit or np.inf)))

    return sample_average(program, options, solve)


@dataclass
class _Findings:
    deadline: Deadline
    maximise: bool
    metrics: dict[str, float] = field(default_factory=dict)
    series: dict[str, list[float]] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)
    iterations: int | None = None

    def result(self, status: Status, *sentences: str, **details: Any) -> Result:
        return Result(
            status,
            seconds=self.deadline.elapsed,
            iterations=self.iterations,
            metrics={name: float(x) for name, x in self.metrics.items() if np.isfinite(x)},
            series=self.series,
            maximise=self.maximise,
            message=" ".join([*sentences, *self.sentences]),
            **details,
        )


def sample_average(
    program: TwoStageProgram, options: SamplingOptions, solve: SampleSolver
) -> Result:
    """Run SAA, with `solve` for each sample. The statistical bound goes into the metrics."""
    whole = Deadline(options.time_limit)
    findings = _Findings(whole, program.maximise)

    def until(share: float) -> Deadline:
        return Deadline(share * whole.limit, whole.start)

    results = _replicated(program, options, solve, until(options.replication_share))
    if any(result.status is Status.INFEASIBLE for result in results):
        reason = "No decision is feasible in all scenarios of a sample, so the program has none."
        return findings.result(Status.INFEASIBLE, reason)
    bound = _bound(program, options, results, findings)
    decisions = [program.decision(r.first_stage) for r in results if r.objective is not None]
    if start := start_of(program):
        decisions.append(start.decision)
    if not decisions:
        return findings.result(Status.NO_SOLUTION, "No sample gave a decision.")

    decision = screened(program, decisions, options, until(options.screening_share))
    # A list beside the distribution is evaluated too, and needs time of its own.
    both = program.distribution is not None and program.listed is not None
    deadline = until(0.95 if both else 1.0)
    found, findings.metrics["repairs"] = evaluated(program, decision, options, solve, deadline)
    findings.metrics["evaluated_scenarios"] = len(found.recourse)
    if found.failures:
        findings.metrics["infeasible_share"] = len(found.failures) / len(found.recourse)
    if reason := _why_no_objective(found):
        return findings.result(Status.NO_SOLUTION, reason)
    _report(program, options, found, bound, findings)
    if options.paired_gap:
        gap = paired_gap(program, options, results, found, solve, deadline)
        _report_paired(gap, options, findings)

    if both:
        found = on_listed(program, found.decision, options, whole.remaining) or found
        if reason := _why_no_objective(found):
            return findings.result(Status.NO_SOLUTION, f"On the listed scenarios: {reason}")
    count = len(found.recourse)
    if found.exact is None:
        findings.metrics["objective_half_width"] = found.estimate.half_width(options.confidence)
        meaning = (
            f"The objective is an estimate from {count:,} fresh scenarios, "
            "in all of which the decision is feasible."
        )
    else:
        meaning = f"The objective is the decision's exact value on the {count:,} listed scenarios."
    return findings.result(
        Status.FEASIBLE,
        meaning,
        objective=program.sign * found.estimate.mean,
        first_stage=program.named(found.decision),
    )


def _replicated(
    program: TwoStageProgram, options: SamplingOptions, solve: SampleSolver, deadline: Deadline
) -> list[Result]:
    """Solve the samples. If time is short, a few are solved well instead of many badly."""
    results: list[Result] = []
    for done in range(options.replications):
        sample = draw(program, options.sample_size, options.seed, "replication", done)
        left = deadline.remaining
        if left <= 0 or (done >= 2 and left < 1.5 * deadline.elapsed / done):
            break
        # An interval needs two replications, so the first gets only half the time.
        share = left if done else left / 2
        results.append(solve(sample, share if share < np.inf else None))
        note_step(f"{done + 1} of {options.replications} samples solved", program, results[-1])
        if results[-1].status is Status.INFEASIBLE:
            break
    return results


def _bound(
    program: TwoStageProgram, options: SamplingOptions, results: list[Result], findings: _Findings
) -> Estimate | None:
    """The mean of the samples' proved bounds: in expectation, no higher than the optimum."""
    findings.metrics["replications"] = len(results)
    findings.metrics["proved_replications"] = sum(r.status is Status.OPTIMAL for r in results)
    findings.metrics["replication_seconds"] = sum(result.seconds for result in results)
    if counts := [result.iterations for result in results if result.iterations is not None]:
        findings.iterations = sum(counts)
    if len(results) < options.replications:
        findings.sentences.append(
            f"There was time for {len(results)} of {options.replications} replications."
        )
    bounds = [result.bound for result in results if result.bound is not None]
    # Leaving out the samples without a bound would bias the mean of the others.
    if len(bounds) < max(len(results), 2):
        if any(result.status is Status.UNBOUNDED for result in results):
            findings.sentences.append("A sample is unbounded, so the program may be unbounded too.")
        findings.sentences.append(
            f"The optimum is not estimated: {len(bounds)} of {len(results)} samples gave a bound, "
            "but an estimate needs at least two samples and a bound from each."
        )
        return None
    findings.series["replication_bounds"] = bounds
    bound = Estimate.of(program.sign * np.array(bounds))
    findings.metrics["bound_estimate"] = program.sign * bound.mean
    findings.metrics["bound_error"] = bound.error
    return bound


def _why_no_objective(found: Evaluation) -> str:
    """Why the evaluation gives no objective; empty if it does."""
    if found.failures:
        return (
            f"The best decision found is infeasible in {len(found.failures):,} of "
            f"{len(found.recourse):,} scenarios; a larger sample_size may help."
        )
    if np.any(found.recourse == -np.inf):
        return "The recourse is unbounded in a scenario, so the program may be unbounded too."
    if found.exact is None and len(found.recourse) < 2:
        return "Time ran out before a decision was evaluated."
    return ""


def _report(
    program: TwoStageProgram,
    options: SamplingOptions,
    found: Evaluation,
    bound: Estimate | None,
    findings: _Findings,
) -> None:
    value, confidence = found.estimate, options.confidence
    findings.metrics["value_estimate"] = program.sign * value.mean
    findings.metrics["value_error"] = value.error
    if found.exact is None:
        findings.series["evaluation_values"] = (program.sign * found.totals).tolist()
    if bound is None:
        return
    # Each end fails with probability at most (1 - confidence) / 2.
    ends = bound.interval(confidence)[0], value.interval(confidence)[1]
    low, high = sorted(program.sign * end for end in ends)
    gap = value.minus(bound)
    most = gap.gap_limit(confidence)
    findings.metrics |= {
        "optimum_low": low,
        "optimum_high": high,
        "gap_estimate": gap.mean,
        "gap_error": gap.error,
        "gap_high": most,
    }
    findings.sentences.append(
        f"With {100 * confidence:g} % confidence, the optimum over the whole distribution lies "
        f"between {low:,.8g} and {high:,.8g}, and this decision is within {most:,.4g} of it. "
        "These limits are statistical, not proved."
    )


def _report_paired(gap: Estimate | None, options: SamplingOptions, findings: _Findings) -> None:
    if gap is None:
        findings.sentences.append(
            "The paired gap was not estimated. It needs three replications, enough time, and a "
            "reference decision that is feasible in all samples."
        )
        return
    most = gap.gap_limit(options.confidence)
    findings.metrics |= {
        "paired_gap_estimate": gap.mean,
        "paired_gap_error": gap.error,
        "paired_gap_high": most,
    }
    findings.sentences.append(
        f"By common random numbers, the decision is within {most:,.4g} of the optimum."
    )
