"""A store, configs and a program of release 0.1.0 still work. README.md describes the files."""

import json
import shutil
from ast import literal_eval
from pathlib import Path

import pytest

from stochsupply.cli import running
from stochsupply.experiments.collecting import collect
from stochsupply.experiments.store import Store
from stochsupply.report import plots
from tests.experiments.running import InlineBackend, invoke, results, rows
from tests.released import fingerprints, script
from tests.released.bakery import PROBLEM

HERE = Path(__file__).parent
OWN = ("--problem", "tests.released.bakery:PROBLEM")


def recorded(name):
    return json.loads((HERE / "recorded" / f"{name}.json").read_text())


def leaves(value, path=""):
    """Nested lists and mappings as one flat mapping."""
    if not isinstance(value, dict | list | tuple):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in leaves(item, f"{path}/{key}").items()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy of the store alone, so that all else in the folder is written anew."""
    monkeypatch.setattr(plots, "svg", lambda figure: "<svg></svg>")
    monkeypatch.setattr(running, "LocalBackend", InlineBackend)
    shutil.copytree(HERE / "run/store", tmp_path / "store")
    return tmp_path


def test_the_store_reports_the_same_runs_table_and_claim(folder):
    ended = invoke("report", folder, *OWN)
    assert ended.exit_code == 0, ended.output
    for name in ("runs.csv", "tables/table_01.csv", "tables/claims.csv"):
        for old, new in zip(rows(HERE / "run", name), rows(folder, name), strict=True):
            # A later version may add columns, and fill cells that were empty.
            filled = {column: cell for column, cell in old.items() if cell}
            assert {column: new.get(column) for column in filled} == filled
    assert (folder / "figures/figure_01.svg").exists()
    assert "Baking pays" in (folder / "report.html").read_text()


def test_the_store_verifies(folder):
    ended = invoke("verify", folder, *OWN, "--jobs", 1)
    assert ended.exit_code == 0, ended.output
    assert "34 results: 31 verified" in ended.output


def test_the_run_resumes_without_solving_anything(folder):
    before = results(folder)
    ended = invoke("run", HERE / "study.yaml", "--out", folder, "--jobs", 1)
    assert ended.exit_code == 0, ended.output
    assert "0 solved, 34 already done" in ended.output
    assert results(folder) == before


def test_lost_results_of_the_users_problem_are_solved_to_the_same_figures(folder):
    store = Store(folder)
    for entry in store.manifest().entries:
        if entry.experiment == "own":
            (folder / f"store/results/{entry.key}.json").unlink()
    ended = invoke("run", HERE / "study.yaml", "--out", folder, "--jobs", 1)
    assert "14 solved, 20 already done" in ended.output
    for old, new in zip(rows(HERE / "run"), rows(folder), strict=True):
        assert new["status"] == old["status"]
        assert float(new["objective"] or 0) == pytest.approx(float(old["objective"] or 0), rel=1e-4)


def test_stored_estimates_and_analyses_are_known_to_seek_no_proof(folder):
    store = Store(folder)
    assert collect(store, store.manifest(), PROBLEM).without_proof == {
        ("own", "eev"),
        ("own", "ws"),
        ("general", "saa"),
        ("ctqd", "expected_value"),
        ("ctqd", "wait_and_see"),
    }


@pytest.mark.parametrize("case", recorded("task_keys"))
def test_a_config_plans_the_same_task_keys(case):
    paper, profile = case.split()
    found = fingerprints.task_keys(paper, None if profile == "default" else profile)
    assert found == recorded("task_keys")[case]


@pytest.mark.parametrize("case", recorded("instances"))
def test_a_generator_gives_the_same_instance(case):
    found, old = fingerprints.instance(*literal_eval(case)), recorded("instances")[case]
    assert {field: found.get(field) for field in old} == old


def test_the_program_gives_the_same_answers(tmp_path):
    expected = {
        path: pytest.approx(old, rel=1e-5, abs=1e-4) if isinstance(old, float) else old
        for path, old in leaves(recorded("answers")).items()
    }
    assert leaves(script.answers(tmp_path)) == expected


@pytest.mark.parametrize("name", recorded("parameters"))
def test_a_released_call_is_still_valid(name):
    old, new = (
        {name: sign + default for name, sign, default in (p.partition("=") for p in listed)}
        for listed in (recorded("parameters")[name], fingerprints.parameters(name))
    )
    positional = [p for p in old if not p.startswith("*")]
    assert list(new)[: len(positional)] == positional
    for parameter, default in old.items():
        # A default may become None, for a value that the function now works out.
        assert parameter in new
        assert not default or new[parameter] in (default, "=None")
    assert [p for p in new if p not in old and not new[p] and ":" not in p] == []


def test_every_released_class_keeps_its_members():
    lost = {
        name: set(old) - fingerprints.members(name) for name, old in recorded("members").items()
    }
    assert {name: members for name, members in lost.items() if members} == {}


def test_every_command_keeps_its_flags():
    flags = fingerprints.flags()
    for command, old in recorded("flags").items():
        assert {flag for flag in old if flag.startswith("-")} <= set(flags[command]), command
