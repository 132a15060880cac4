"""Trouble with Gurobi's licence is one plain sentence."""

import gc
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from stochsupply import clock, solve
from stochsupply.errors import UnsupportedError
from stochsupply.problems.loading import generated
from stochsupply.problems.registry import get_problem
from stochsupply.solvers import MipSettings, get_solver
from tests.solvers.models import INF, model


def in_fresh_process(code, **environment):
    command = [sys.executable, "-c", f"from stochsupply.solvers import get_solver\n{code}"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(UnsupportedError, match=r"Gurobi is not installed.*'gurobi' extra"):
        get_solver("gurobi")


def test_expired(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def expired(**_):
        raise gurobipy.GurobiError(10009, "License expired 2020-01-01.\n")

    monkeypatch.setattr(gurobipy, "Env", expired)
    with pytest.raises(UnsupportedError, match=r"licence \(License expired 2020-01-01\): install"):
        get_solver("gurobi")


def test_a_missing_licence_file(tmp_path):
    pytest.importorskip("gurobipy")
    ended = in_fresh_process("get_solver('gurobi')", GRB_LICENSE_FILE=str(tmp_path / "none.lic"))
    assert "UnsupportedError: Gurobi has no usable licence" in ended.stderr.splitlines()[-1]
    assert ended.stdout == ""


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
def test_no_banner(solver):
    ended = in_fresh_process("print(get_solver('gurobi').name)")
    assert (ended.stdout, ended.stderr) == ("gurobi\n", "")


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
def test_a_model_too_large_for_the_licence(solver):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env:
        if env.getParam("LicenseID"):
            pytest.skip("this Gurobi licence has no limit on size")
    large = model(np.ones(2500), [(1, np.ones(2500), INF)])
    with pytest.raises(UnsupportedError, match="too large for the size-limited Gurobi licence"):
        solver.solve_mip(large, MipSettings())
    with pytest.raises(UnsupportedError, match="too large for the size-limited Gurobi licence"):
        solver.load_lp(large).solve()


class TokenServer:
    """Stands between us and Gurobi's environments, with a limited number of tokens."""

    def __init__(self, gurobipy):
        self.tokens, self.out, self.checkouts, self.refusals = 100, 0, 0, []
        server = self

        class Env(gurobipy.Env):
            def __init__(self, **arguments):
                if server.refusals or server.out >= server.tokens:
                    text = (
                        server.refusals.pop() if server.refusals else "All tokens currently in use"
                    )
                    raise gurobipy.GurobiError(10009, text)
                super().__init__(**arguments)
                server.out, server.checkouts = server.out + 1, server.checkouts + 1

            def dispose(self):
                super().dispose()
                server.out -= 1

        self.Env = Env


@pytest.fixture
def server(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")
    gc.collect()
    server = TokenServer(gurobipy)
    monkeypatch.setattr(gurobipy, "Env", server.Env)
    return server


@pytest.fixture(scope="module")
def ctqd():
    keys = {"suppliers": 3, "products": 3, "scenarios": 6}
    program = generated(get_problem("ctqd"), keys, 1).program("paper")
    return program, solve(program, "extensive").objective


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
@pytest.mark.parametrize(("method", "jobs"), [("multicut", 1), ("multicut", 2), ("pph", 2)])
def test_a_solve_checks_out_one_environment_a_thread_and_gives_all_back(
    solver, server, ctqd, method, jobs
):
    program, optimum = ctqd
    result = solve(program, method, solver="gurobi", jobs=jobs)
    assert result.objective == pytest.approx(optimum, rel=1e-2 if method == "pph" else 2e-4)
    assert 1 <= server.checkouts <= (1 if jobs == 1 else 1 + jobs)
    assert server.out == 0


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
def test_threads_share_the_only_token(solver, server, ctqd):
    program, optimum = ctqd
    server.tokens = 1
    result = solve(program, "multicut", solver="gurobi", jobs=2)
    assert result.objective == pytest.approx(optimum, rel=2e-4)
    assert (server.checkouts, server.out) == (1, 0)


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
@pytest.mark.parametrize(
    "refusal",
    [
        "All tokens currently in use",
        "Request denied: use limit (4) exceeded",
        "Too many sessions, 5 active sessions for a baseline of 2",
        "Single-use license. Another Gurobi process with pid 7 running.",
    ],
)
def test_a_solve_waits_for_a_token_with_its_clock_stopped(
    solver, server, ctqd, refusal, monkeypatch, caplog
):
    from stochsupply.solvers import gurobi_environment

    waits = []

    def sleep(seconds):
        waits.append((seconds, clock.now() == clock.now()))

    monkeypatch.setattr(gurobi_environment, "time", SimpleNamespace(sleep=sleep))
    server.refusals = [refusal] * 12
    assert solve(ctqd[0], "extensive", solver="gurobi").status == "optimal"
    assert waits[0][0] <= 1 and 30 <= waits[-1][0] <= 60
    assert all(stopped for _, stopped in waits)
    assert "no Gurobi token is free" in caplog.text
    assert server.out == 0
