"""A tiny problem of one's own, with methods that go wrong on request."""

import ctypes
import os
import resource
import time
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from stochsupply import Builder, Result, Scenarios, Status, clock
from stochsupply.methods import Method, Options, Schema, solve
from stochsupply.problems import Claim, Instance, Preset, Problem, Procedure, Verdict
from stochsupply.program import keyed_seed


class Keys(Schema):
    scenarios: int = Field(3, ge=1)
    price: float = Field(3.0, alias="selling_price")
    labels: list[str] = Field([])


class Stand(Instance):
    problem: str = "newsvendor"
    price: float
    demands: list[float]


class Faulty(Options):
    fault: Literal["none", "crash", "raise", "hang", "hog", "compile", "compile, hang"] = "none"
    folder: str = ""
    """A fault leaves its process's number here, and stops happening once there is a `cured`."""


def faulty(instance, formulation, options):
    folder = Path(options.folder)
    if options.fault != "none" and not (folder / "cured").exists():
        (folder / f"{os.getpid()}.pid").touch()
        _FAULTS[options.fault]()
    return solve(PROBLEM.build(instance, formulation), "extensive")


def _crash():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def _hog():
    held = np.ones(50_000_000)
    time.sleep(600)
    return held


_KEPT = []


def _compile():
    """As the compiler does, take long and keep much memory while the clock stands still."""
    with clock.paused():
        _KEPT.append(np.ones(50_000_000))
        time.sleep(3)
    time.sleep(0.3)


_FAULTS = {
    "compile": _compile,
    "compile, hang": lambda: (_compile(), time.sleep(600)),
    "crash": _crash,
    "raise": lambda: 1 / 0,
    # As a solver does: in C, holding the GIL.
    "hang": lambda: ctypes.PyDLL(None).sleep(600),
    "hog": _hog,
}


def estimate(instance, formulation, options):
    decision = {"order": 1.0, "spare": 0.0}
    return Result(Status.FEASIBLE, 123.0, None, decision, metrics={"objective_half_width": 1.0})


def foresight(instance, formulation, options):
    return Result(Status.FEASIBLE, (instance.price - 1) * np.mean(instance.demands))


def _extensive(program, options):
    return solve(program, "extensive")


class Newsvendor(Problem):
    name = "newsvendor"
    summary = "buy at 1, sell at the price"
    instance_type = Stand
    keys_type = Keys
    methods = (
        Procedure("faulty", "", Faulty, faulty),
        Procedure("estimate", "", Options, estimate),
        Procedure("foresight", "", Options, foresight),
        Preset("wide", "", Method("wide", "", Options, _extensive, parallel=True)),
    )

    def generate(self, keys, seed):
        rng = np.random.default_rng(keyed_seed(seed, keys.scenarios))
        return Stand(price=keys.price, demands=rng.integers(10, 90, keys.scenarios).tolist())

    def build(self, instance, formulation):
        model = Builder()
        order = model.first.variables("order", upper=100)
        spare = model.first.variables("spare", upper=1)
        sold = model.second.variables("sold", upper=model.random())
        model.second.require("stock", sold <= order)
        model.maximise(instance.price * sold - order - spare)
        return model.build(Scenarios.table(instance.demands))

    def claims(self, runs):
        profits = [run.result.objective for run in runs]
        verdict = Verdict.of(min(profits) > 0 if profits else None)
        return [Claim("Selling pays", "every profit is positive", f"{len(profits)} runs", verdict)]


PROBLEM = Newsvendor()
