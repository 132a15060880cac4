"""Ctrl-C in a real process, once its log shows that the solve is under way."""

import json
import os
import re
import signal
import subprocess
import threading

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, evaluate
from stochsupply.formats.smps import write_smps
from tests.cli.invoking import CHECKOUT, PROCESS

BOTH_FIGURES = r"objective +-?\d.* bound +-?\d"


def market_split():
    """Any decision is feasible, but no solver closes the gap (Cornuéjols and Dawande, 1999)."""
    weights = np.random.default_rng(1).integers(1, 100, (7, 60))
    model = Builder("split")
    chosen = model.first.binaries("chosen", 60)
    over, under = (model.second.variables(name, 7) for name in ("over", "under"))
    model.second.require("share", (weights * chosen).sum(1) + under - over == model.random(7))
    model.maximise(1000 - (over + under).sum())
    return model.build(Scenarios.table(weights.sum(1) // 2 + np.array([[0], [0.25]])))


def interrupted(arguments, awaited):
    command = [*PROCESS, "solve", *map(str, arguments), "--jobs", "1", "--log"]
    environment, pipe = os.environ | {"PYTHONPATH": str(CHECKOUT)}, subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdout=pipe, stderr=pipe, text=True) as process:
        watchdog = threading.Timer(200, process.kill)
        watchdog.start()
        try:
            assert any(re.search(awaited, line) for line in process.stderr)
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate()
        finally:
            watchdog.cancel()
            process.kill()
    assert process.returncode == 130
    assert errors.endswith("Interrupted.\n")
    assert "Traceback" not in errors
    return output


@pytest.fixture
def split(tmp_path):
    write_smps(market_split(), tmp_path / "split.cor")
    return tmp_path / "split.cor"


@pytest.mark.parametrize(
    "route", ["--method extensive", "--method extensive --solver scip", "--method benders"]
)
def test_the_best_decision_and_bound_are_printed(split, route):
    answer = json.loads(interrupted([split, *route.split(), "--json"], BOTH_FIGURES))
    assert (answer["status"], answer["interrupted"]) == ("feasible", True)
    program = market_split()
    true = evaluate(program, program.named(np.array([*answer["first_stage"].values()]))).objective
    assert true >= answer["objective"] - 1e-6
    assert not answer["priced"] or answer["objective"] == pytest.approx(true)
    assert answer["objective"] < answer["bound"] <= 1000


def test_saa_gives_its_last_decision_and_no_bound(split):
    inner = "--set replications=1000 --set inner=extensive --gap 0.5"
    text = interrupted([split, "--method", "saa", *inner.split()], r"\d of 1000 samples")
    assert "First stage" in text
    assert "Bound" not in text
