from dataclasses import replace

import pytest

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Claim, Runs, Verdict
from stochsupply.program import Result, Status
from stochsupply.report.findings import findings, notices, proofs, tally
from stochsupply.report.pairs import Coverage
from stochsupply.report.verdicts import account, largest_difference
from stochsupply.study import SECONDS, Cause, Every, Level, Race, Scope, at_most
from stochsupply.study.output import Quantity
from tests.report.outcomes import outcome, run
from tests.study import runs as made_up

NO_CELLS = Coverage(0, 0, 0)


def claim(text, verdict, ours=None, published=None, **more):
    quantities = [Quantity("", ours, ours - 1, ours + 1, published)] if ours else []
    return Claim(text, "A rule.", "Evidence.", verdict, quantities=quantities, **more)


def test_a_papers_report_opens_with_its_claims_cells_and_proofs():
    claims = [
        claim("Near.", Verdict.NOT_REPRODUCED, 900, 1000),
        claim("Far.", Verdict.NOT_REPRODUCED, 2, 11.8, scope=Scope.REDUCED_SIZE),
        claim("True.", Verdict.REPRODUCED, 2, 500),
        claim("Open.", Verdict.NOT_COMPARABLE, cause=Cause.TOO_FEW_RUNS, scope=Scope.ASSUMED_DATA),
    ]
    assert findings(outcome(), claims, Coverage(1000, 996, 1)) == [
        "Our runs decide 3 of 4 claims (1 on smaller instances): they reproduce 1 and contradict "
        "2; the other needs more runs.",
        "The largest difference is in the claim “Far”, where we find 2 (95 % interval 1 to 3) "
        "against the published 11.8.",
        "The claim that holds is “True”.",
        "We have a figure of our own for 996 of the 1,000 published figures in the tables (99 %); "
        "for 1 the table says why we have none and 3 still lack ours.",
        "`auto` proved optimality in 4 of 4 runs, in a median of 6 s and at most 50 s.",
    ]


def test_the_tally_says_whether_more_runs_would_decide_all_the_other_claims():
    waiting = [claim("Open.", Verdict.NOT_COMPARABLE, cause=Cause.TOO_FEW_RUNS)] * 2
    claims = [claim("True.", Verdict.REPRODUCED), *waiting]
    assert tally(claims).endswith("; the other 2 need more runs.")
    hopeless = claim("Unknowable.", Verdict.NOT_COMPARABLE)
    assert tally([*claims, hopeless]).endswith("; 2 of the others need more runs.")


def test_the_tally_names_each_reason_why_claims_are_undecided():
    causes = [Cause.TOO_FEW_RUNS, Cause.MISSING_DATA, Cause.MISSING_DATA]
    claims = [claim("Open.", Verdict.NOT_COMPARABLE, cause=cause) for cause in causes]
    assert tally(claims[1:]).endswith("; the other 2 need data that were not published.")
    assert tally(claims).endswith(
        "; 2 of the others need data that were not published and 1 needs more runs."
    )


@pytest.mark.parametrize("far", [(-65, 0.5), (0.6, 50), (2, 11.8), (-20, 20)])
def test_a_change_of_sign_near_zero_is_not_the_largest_difference(far):
    figures = {"Near.": (0.14, -1.03), "Far.": far}
    claims = [claim(text, Verdict.NOT_REPRODUCED, *pair) for text, pair in figures.items()]
    assert largest_difference(claims)[0].claim == "Far."


def test_a_run_on_files_opens_with_its_solves():
    runs = Runs(outcome().runs.where(experiment="main"))
    assert findings(Outcome("files", None, runs), [], NO_CELLS) == [
        "The results come from 7 solves, by 2 methods on 4 instances.",
        "Of all the solves, 5 proved optimality, 1 gave a solution without a proof and 1 gave no "
        "solution.",
        "`auto` proved optimality in 4 of 4 runs, in a median of 6 s and at most 50 s.",
        "On the 3 instances that both ran, `auto` proved 3 and `slow` proved 1, under different "
        "limits; where both did, `slow` took 4 times as long.",
        "The longest solve was `auto` on size=9 seed=1, which took 50 s and gave the objective "
        "333.33333.",
    ]


def test_open_gaps_are_told_and_a_shared_solve_counts_once():
    slow = list(outcome().runs.where(label="slow"))
    runs = Runs([*slow, replace(slow[0], experiment="again"), run("heuristic", 5, 1, 0.1)])
    shown = Outcome("files", None, runs, without_proof=frozenset({("main", "heuristic")}))
    assert findings(shown, [], NO_CELLS)[2] == (
        "`slow` proved optimality in 1 of 3 runs, in 4 s; the largest gap it left is 25 %, and "
        "1 run ended without a solution or without a bound."
    )


def test_an_infeasible_program_is_not_told_as_a_run_without_an_answer():
    infeasible = replace(run("auto", 5, 2, 1.0), result=Result(Status.INFEASIBLE))
    assert proofs("auto", [run("auto", 5, 1, 4.0), infeasible]) == (
        "`auto` proved optimality in 1 of 2 runs, in 4 s; 1 run found the program infeasible."
    )


def test_two_figures_near_zero_are_not_the_largest_difference():
    small = claim("Small.", Verdict.NOT_REPRODUCED, -0.005, 0.25)
    large = claim("Large.", Verdict.NOT_REPRODUCED, 0.58, 43.6)
    assert largest_difference([small, large])[0] is large


def test_a_partial_run_says_what_is_missing():
    partial = replace(outcome(), profile="full", planned_by_experiment={"main": 10, "../Sweep": 2})
    (notice,) = notices(partial)
    assert notice.startswith(
        "These results are partial: 9 of 12 runs are done (75 %). Of the others, 1 failed. Of the "
        "unfinished experiments, main has 7 of 10. Quick runs go first"
    )
    assert notices(replace(partial, planned=9)) == []


def test_a_verdict_shows_the_published_figure_ours_the_scope_and_the_cause():
    runs = [made_up.run("a", seed, seconds) for seed, seconds in enumerate((1.0, 2.0, 3.0))]
    level = Level(SECONDS, published=30, explanation="Their machine was slower.")
    assert account(made_up.judged(level, runs)) == {
        "Published": "Seconds averages 30.",
        "Ours": "Seconds averages 2.0 (3 cases, 95 % interval -0.5 to 4.5, published 30).",
        "Scope": "Instances of the paper's size.",
        "Why it differs": "Their machine was slower.",
    }
    alone = account(made_up.judged(level, runs[:1]))["Ours"]
    assert alone == "Seconds averages 1.0 (one case, published 30). A verdict needs 3 cases."
    unexplained = account(claim("Far.", Verdict.NOT_REPRODUCED, 2, 11.8))
    assert unexplained["Published"] == "11.8"
    assert unexplained["Ours"] == "2 (95 % interval 1 to 3). Evidence."
    assert unexplained["Why it differs"] == "We have not established a cause."


def test_the_published_side_of_a_claim_needs_no_runs():
    for criterion, text in (
        (Race("a", "b", factor=2, published=3.9), "as fast as b. The rival takes 3.9 times"),
        (Race("a", "b", denied=True), "a does not beat b"),
        (Every(SECONDS, at_most(5)), "Seconds is at most 5 in every case"),
        (Every(SECONDS, at_most(5), reported="From 1 to 4 s."), "From 1 to 4 s."),
    ):
        assert text in account(made_up.judged(criterion, []))["Published"]
