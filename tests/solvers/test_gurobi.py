"""Trouble with Gurobi's licence is one plain sentence."""

import os
import subprocess
import sys

import numpy as np
import pytest

from stochsupply.errors import UnsupportedError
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
