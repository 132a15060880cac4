import json
import math
import os
import select
import signal
import subprocess

import joblib
import pytest

from stochsupply.problems.solving import Choice
from stochsupply.program import Result, Status
from tests.cli.invoking import CHECKOUT, PROCESS, TWO_DEPOTS, invoke
from tests.shared import INPUTS

# Stands for a solver that prints from C, and for one that stays in C with a handler of its own.
NOISY = """
import ctypes, os
from examples.depots import Depots

libc = ctypes.CDLL(None)

class Noisy(Depots):
    def build(self, instance, formulation):
        print("from Python")
        libc.printf(b"from C")
        return super().build(instance, formulation)

class Stuck(Depots):
    def build(self, instance, formulation):
        libc.signal(2, libc.abs)
        os.write(2, b"solving\\n")
        libc.sleep(600), libc.sleep(600)
"""


def test_json_has_exactly_the_promised_fields():
    answer = json.loads(invoke("solve", *TWO_DEPOTS, "--json").stdout)
    assert list(answer) == ["status", "objective", "bound", "gap", "seconds", "first_stage"]
    assert answer["status"] == "optimal"
    # Rent 60, stock 250, and freight and lost sales of 50, 60 and 310.
    assert answer["objective"] == pytest.approx(450)
    assert answer["first_stage"] == pytest.approx(
        {"open[coast]": 1, "open[inland]": 0, "stock[coast]": 50, "stock[inland]": 0}
    )


def test_details_add_the_methods_figures_and_unknown_is_null(monkeypatch):
    result = Result(Status.FEASIBLE, 1.0, -math.inf, metrics={"a": 2.0, "b": math.nan}, message="m")
    monkeypatch.setattr(Choice, "solve", lambda *_: result)
    answer = json.loads(invoke("solve", *TWO_DEPOTS, "--json", "--details").stdout)
    assert answer["bound"] is answer["gap"] is None
    assert (answer["metrics"], answer["message"]) == ({"a": 2.0, "b": None}, "m")


def test_the_summary_gives_decision_cost_and_gap():
    text = invoke("solve", *TWO_DEPOTS, "--method", "Extensive", "--formulation", "PAPER").stdout
    for part in ("open[coast] = 1", "Expected cost  450", "Gap", "extensive, paper formulation"):
        assert part in text


def test_an_infeasible_instance_is_explained_beside_clean_json():
    result = invoke("solve", INPUTS / "ctqd_short.json", "--json")
    answer = json.loads(result.stdout)
    assert answer["status"] == "infeasible"
    assert answer["objective"] is answer["bound"] is answer["gap"] is None
    assert "hinges" in result.stderr


def test_a_sample_is_declared():
    arguments = ("solve", *TWO_DEPOTS, "--set", "sample=7", "--set", "seed=2")
    assert "Expected cost on the sample" in invoke(*arguments).stdout
    assert "sample of 7 scenarios (seed 2)" in invoke(*arguments, "--json").stderr


def test_flags_reach_the_method_and_jobs_default_to_the_cpus(monkeypatch):
    seen = []
    monkeypatch.setattr(joblib, "cpu_count", lambda: 11)
    monkeypatch.setattr(Choice, "solve", lambda c, _: seen.append(c) or Result(Status.NO_SOLUTION))
    invoke("solve", *TWO_DEPOTS, "--gap", "1e-2", "--time-limit", "9", "--solver", "SCIP")
    invoke("solve", *TWO_DEPOTS, "--jobs", "3")
    assert seen[0].options.common() == {"time_limit": 9, "gap": 0.01, "solver": "scip", "jobs": 11}
    assert seen[1].options.jobs == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("absent.yaml",), "absent.yaml: cannot read it"),
        (TWO_DEPOTS[:1], "--problem MODULE:ATTRIBUTE"),
        ((CHECKOUT / "examples" / "depots.yaml",), "this is a config"),
        ((*TWO_DEPOTS, "--method", "bender"), "did you mean 'benders'?"),
        ((*TWO_DEPOTS, "--set", "gapp=0.1"), "did you mean 'gap'?"),
        ((*TWO_DEPOTS, "--set", "gap=0,1"), "write decimals with a point"),
        ((*TWO_DEPOTS, "--set", "gap=0.1", "--gap", "0.2"), "given twice"),
        ((*TWO_DEPOTS, "--time-limit", "nan"), "time_limit: expected a finite number"),
        ((*TWO_DEPOTS, "--jobs", "0"), "jobs: must be greater"),
    ],
)
def test_bad_input_gets_status_2_and_no_output(arguments, cause):
    result = invoke("solve", *arguments, "--json", status=2)
    assert cause in result.stderr
    assert result.stdout == ""


@pytest.fixture
def start(tmp_path):
    def started(problem):
        (tmp_path / "noisy.py").write_text(NOISY)
        return subprocess.Popen(
            [*PROCESS, "solve", TWO_DEPOTS[0], "--problem", f"noisy:{problem}", "--json"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(CHECKOUT)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return started


def test_chatter_stays_out_of_the_json(start):
    output, chatter = start("Noisy").communicate(timeout=120)
    assert json.loads(output)["status"] == "optimal"
    assert "from Python" in chatter
    assert "from C" in chatter


def test_ctrl_c_does_not_wait_for_c_code(start):
    with start("Stuck") as process:
        try:
            assert select.select([process.stderr], [], [], 120)[0]
            assert process.stderr.readline() == "solving\n"
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors) == (130, "Interrupted.\n")
    assert json.loads(output)["status"] == "no_solution"
