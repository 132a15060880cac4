import pytest

from stochsupply.cli.catalogue import overview
from stochsupply.errors import InputError
from stochsupply.methods import METHODS, Options, auto, get_method, solve
from stochsupply.methods.options import is_tuning
from tests.experiments.running import invoke, rows
from tests.programs import newsvendor, random_program, reference


@pytest.fixture(scope="module")
def solvable():
    programs = [random_program(seed) for seed in range(8)]
    return [(p, optimum) for p in programs if (optimum := reference(p)[1]) is not None]


@pytest.mark.parametrize(
    ("integer", "options", "groups"),
    [
        (False, {}, []),
        (False, {"extensive_columns": 0}, [250]),
        (False, {"extensive_columns": 0, "lp_groups": 2}, [2]),
        (True, {}, [12]),
        (True, {"tree_groups": 3}, [3]),
    ],
)
def test_thresholds_decide_what_auto_picks(integer, options, groups, monkeypatch):
    picked, benders = [], auto.decompose
    monkeypatch.setattr(auto, "decompose", lambda p, o: picked.append(o.groups) or benders(p, o))
    program = newsvendor(integer=integer)
    assert solve(program, **options).objective == pytest.approx(reference(program)[1])
    assert picked == groups


def test_auto_still_takes_the_options_of_every_method():
    assert get_method("auto").run(newsvendor(), Options()).status == "optimal"


@pytest.mark.parametrize(
    ("usual", "tuned"),
    [
        ({}, {"in_out_step": 0.02, "min_in_out_step": 0.01}),
        ({}, {"perturbation": 0, "cut_age": 2, "exact_rounds": 0, "node_subproblems": 0}),
        ({"tree": False, "root": False}, {"perturbation": 0.1, "master_gap": 0.9}),
    ],
    ids=str,
)
def test_tuning_changes_the_steps_of_benders_but_not_its_optimum(usual, tuned, solvable):
    changed = 0
    for program, optimum in solvable:
        result = solve(program, "benders", **usual, **tuned)
        assert result.status == "optimal"
        assert "verified" not in result.message
        assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-6)
        changed += result.iterations != solve(program, "benders", **usual).iterations
    assert changed


def test_saa_samples_a_list_that_is_longer_than_exact_scenarios():
    program, small = newsvendor(range(30)), {"replications": 2, "evaluation_size": 10}
    assert solve(program, "saa", **small).metrics["evaluated_scenarios"] == 30
    assert solve(program, "saa", **small, exact_scenarios=29).metrics["evaluated_scenarios"] == 10


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("auto", {"tree_groups": 0}, "option 'tree_groups'"),
        ("benders", {"cut_age": 1}, "option 'cut_age'"),
        ("multicut", {"master_gap_share": 1}, "option 'master_gap_share'"),
        ("sph", {"search_nodes": 0}, "option 'search_nodes'"),
        ("saa", {"replication_share": 0.85}, "must not exceed 'screening_share'"),
    ],
)
def test_tuning_is_validated(method, options, message):
    with pytest.raises(InputError, match=message):
        solve(newsvendor(), method, **options)


@pytest.mark.parametrize("method", METHODS)
def test_default_tuning_is_not_stored_and_is_listed_after_the_other_options(method):
    options = get_method(method).options
    usual, _, tuning = overview().partition("Tuning")
    for name, field in options.model_fields.items():
        assert (name in options().model_dump()) != is_tuning(field)
        assert f" {name}=" in (tuning if is_tuning(field) else usual)


def test_a_sweep_names_the_default_of_a_tuning_option_like_any_other_value(tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(
        "problem: ctqd\n"
        "experiments:\n"
        "  main:\n"
        "    instances: {suppliers: 3, products: 2, scenarios: 2}\n"
        "    methods: {auto: {tree_groups: [1, 12]}}\n"
    )
    assert invoke("run", config, "--jobs", 1, "--out", tmp_path / "out").exit_code == 0
    assert sorted(row["tree_groups"] for row in rows(tmp_path / "out")) == ["1", "12"]
