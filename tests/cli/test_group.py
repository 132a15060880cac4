import os
import subprocess
import sys

import pytest

from stochsupply import __version__
from stochsupply.errors import InputError, SolverError, UnsupportedError
from stochsupply.problems import registry
from tests.cli.invoking import PROCESS, invoke


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *PROCESS[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "pydantic", "yaml", "rich", "joblib"}
    for name in ("run", "generate", "solve", "export", "report", "verify", "compare", "list"):
        assert f"\n  {name} " in done.stdout


def test_version():
    assert invoke("--version").stdout == f"stochsupply {__version__}\n"


def test_a_mistyped_command_gets_its_nearest_spelling():
    assert "did you mean 'solve'?" in invoke("slove", status=2).stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("wrong"), 2, "Error: wrong\n"),
        (UnsupportedError("cannot"), 2, "Error: cannot\n"),
        (SolverError("failed"), 1, "Error: failed\n"),
        (MemoryError(), 1, "Error: out of memory\n"),
        (KeyboardInterrupt(), 130, "Interrupted.\n"),
    ],
)
def test_errors_become_exit_statuses(monkeypatch, error, status, message):
    def fail(name):
        raise error

    monkeypatch.setattr(registry, "installed_problem", fail)
    assert invoke("generate", "ctqd", "-o", "unused.yaml", status=status).stderr == message


@pytest.mark.parametrize(("words", "completed"), [("so", "solve"), ("init ct", "ctqd")])
def test_shell_completion(words, completed):
    asking = {
        "_STOCHSUPPLY_COMPLETE": "bash_complete",
        "COMP_WORDS": f"stochsupply {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    done = subprocess.run(PROCESS, env=os.environ | asking, capture_output=True, text=True)
    assert done.stdout == f"plain,{completed}\n"


def test_list_shows_problems_methods_options_and_solvers():
    words = invoke("list").stdout.split()
    for word in ("ctqd", "multicut", "saa", "gap=0.0001", "sample=null", "highs", "usable"):
        assert word in words


@pytest.mark.parametrize("name", registry.problem_names())
def test_list_shows_a_problems_keys_and_methods(name):
    problem, page = registry.get_problem(name), invoke("list", name).stdout
    for key, field in problem.keys_type.model_fields.items():
        assert f"  {field.alias or key}=" in page
    for method in problem.methods:
        assert f"  {method.name}" in page
