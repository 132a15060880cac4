from dataclasses import replace
from pathlib import Path

import pytest

from examples.depots import Depots
from stochsupply.errors import InputError
from stochsupply.methods import Method, Options, get_method
from stochsupply.problems import Preset, Procedure
from stochsupply.problems.loading import generated, load_file
from stochsupply.problems.registry import get_problem, problem_names
from stochsupply.problems.solving import choose_method
from stochsupply.program import Result, Status


class Seeded(Options):
    seed: int = 7


def probe(program, options):
    """Reports what it was given."""
    seen = {"limit": options.time_limit, "scenarios": len(program.scenarios)}
    return Result(Status.FEASIBLE, seconds=0.0, time_to_best=0.0, trace=[(0.0, 1, 2)], metrics=seen)


def infeasible(instance, formulation, options):
    return Result(Status.INFEASIBLE, message="generic")


class WithMethods(Depots):
    methods = (
        Preset("printed", "", get_method("extensive"), {"gap": 0.01, "jobs": 1}, "paper"),
        Preset("probe", "", Method("probe", "", Seeded, probe)),
        Procedure("auto", "", Options, infeasible),
    )

    def why_infeasible(self, instance):
        return "No depot is large enough."


PROBLEM = WithMethods()
SUBJECT = generated(PROBLEM, {"Depots": "2", "towns": 2}, seed=1)


def test_values_override_a_preset_which_overrides_defaults():
    choice = choose_method(PROBLEM, "Printed", {}, {"jobs": 8, "time_limit": 5})
    assert (choice.name, choice.formulation) == ("printed", "paper")
    assert (choice.options.gap, choice.options.jobs, choice.options.time_limit) == (0.01, 1, 5)
    choice = choose_method(PROBLEM, "printed", {"GAP": "0.02", "formulation": "Strong"})
    assert (choice.options.gap, choice.formulation) == (0.02, "strong")
    assert choose_method(PROBLEM, "extensive", {}).formulation == "strong"


@pytest.mark.parametrize("name", problem_names())
def test_every_method_of_every_paper_has_valid_options(name):
    problem = get_problem(name)
    own = [method.name for method in problem.methods]
    assert [choose_method(problem, method, {}).name for method in own] == own


def test_a_problems_method_replaces_the_general_one_and_infeasibility_is_explained():
    assert choose_method(PROBLEM, "auto", {}).solve(SUBJECT).message == "No depot is large enough."
    assert choose_method(None, "auto", {}).solve(SUBJECT).status == Status.OPTIMAL


@pytest.mark.parametrize(
    ("method", "values", "cause"),
    [
        ("printd", {}, "did you mean 'printed'"),
        ("extensive", {"time-limit": 1}, "no such option; did you mean 'time_limit'"),
        ("extensive", {"gap": 2}, "gap: must be less than 1, not 2"),
        ("extensive", {"solver": "gurobbi"}, "did you mean 'gurobi'"),
        ("extensive", {"sample": 10**9}, "sample: must be less than or equal to 1000000"),
        ("extensive", {"seed": 3}, "draws nothing unless 'sample' is set"),
        ("auto", {"sample": 3}, "takes no 'sample'"),
    ],
)
def test_wrong_options_are_refused(method, values, cause):
    with pytest.raises(InputError, match=cause):
        choose_method(PROBLEM, method, values)


def test_building_counts_towards_the_limit_and_every_time(monkeypatch):
    class Slow(WithMethods):
        def build(self, instance, formulation):
            clock[0] += 4.0
            return super().build(instance, formulation)

    clock = [100.0]
    monkeypatch.setattr("stochsupply.clock.now", lambda: clock[0])
    subject = replace(SUBJECT, problem=Slow())
    result = choose_method(PROBLEM, "probe", {"time_limit": 10}).solve(subject)
    assert result.metrics["limit"] == 6
    assert (result.seconds, result.time_to_best, result.trace) == (4, 4, [(4, 1, 2)])
    late = choose_method(PROBLEM, "probe", {"time_limit": 3}).solve(subject)
    assert (late.status, late.seconds) == (Status.NO_SOLUTION, 4)


def test_a_sample_follows_its_seed_and_is_declared():
    def solved(**values):
        return choose_method(PROBLEM, "extensive", values).solve(SUBJECT)

    first = solved(sample=5, seed=2)
    assert "a sample of 5 scenarios (seed 2)" in first.message
    assert first.objective == solved(sample=5, seed=2).objective
    assert first.objective not in (solved(sample=5, seed=3).objective, solved().objective)
    assert solved().message == ""


@pytest.mark.parametrize("method", ["extensive", "probe"])
def test_settings_give_the_same_choice_back(method):
    choice = choose_method(PROBLEM, method, {"sample": 5})
    assert choose_method(PROBLEM, method, choice.settings) == choice


def test_a_methods_own_seed_also_draws_the_sample():
    result = choose_method(PROBLEM, "probe", {"sample": 5}).solve(SUBJECT)
    assert result.metrics["scenarios"] == 5
    assert "(seed 7)" in result.message


def test_a_variant_of_a_variant_keeps_what_it_does_not_change():
    first = get_method("pph").variant("first", "", {"gap": 0.01, "time_limit": 9}, "paper")

    class Varied(Depots):
        methods = (first.variant("second", "", {"gap": 0.02}),)

    choice = choose_method(Varied(), "second", {})
    assert (choice.options.gap, choice.options.time_limit) == (0.02, 9)
    assert (choice.formulation, choice.parallel) == ("paper", True)


@pytest.mark.parametrize("maximise", [False, True])
def test_a_method_on_the_instance_gets_the_sense_of_the_problem(maximise):
    class Guessing(Depots):
        methods = (Procedure("guess", "", Options, lambda *_: Result(Status.FEASIBLE, 3.0)),)

        def build(self, instance, formulation):
            return replace(super().build(instance, formulation), maximise=maximise)

    subject = replace(SUBJECT, problem=Guessing())
    assert choose_method(subject.problem, "guess", {}).solve(subject).maximise is maximise


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[1].glob("instances_format_1/*")))
def test_a_papers_declared_sense_is_that_of_its_programs(path):
    subject = load_file(path)
    assert subject.problem.maximise is subject.program().maximise
