"""Our reader and other solvers' readers get our optimum from an export."""

from dataclasses import replace

import highspy
import numpy as np
import pyscipopt
import pytest

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.formats.mps import safe_names
from stochsupply.formats.smps import read_smps, write_extensive_mps, write_smps
from stochsupply.program import Builder, Scenarios
from tests.formats.smps.toy import CORE, STOCH, optimum, read, stoch

AWKWARD = ["a b", "A_B", "1e5", "RHS", "y1", "y1_1", "é", "*", "x" * 300, "ENDATA", "constant"]


def everything_random(seed, maximise=False, first_rows=True):
    """Every kind of bound and row, and something random in every array."""
    rng, builder = np.random.default_rng(seed), Builder("an odd name")
    first, second = builder.first, builder.second
    x = first.variables("x", 4, lower=[0, -3, -np.inf, 2], upper=[5, -1, 4, 2])
    n = first.variables("n", 3, lower=[0, -np.inf, 0], upper=[np.inf, np.inf, 1], integer=True)
    first.variables("idle", 4)
    if first_rows:
        first.require("budget", x.sum() + n.sum() <= 6.5)
    xi = builder.random(7, 3)
    y = second.variables("y", 3, lower=-xi[0], upper=2 + xi[1])
    k = second.variables("k", 3, upper=3 * xi[2], integer=True)
    short = second.variables("short", 3)
    second.require("cover", xi[3] * y + xi[4] * x[:3] + k + n + short >= 4 * xi[5])
    second.require("balance", y[0] - y[1] == xi[5, 0] - 1)
    second.require("empty", 0 * y[0] <= xi[5, 2])
    second.require("floor", x[2] + n[1] >= -6)
    second.require("box", n[1] - x[2] <= 2 + xi[5, 1])
    second.require("free", y.sum() <= 0)
    cost = x.sum() * 0.7 + n.sum() * 1.1 + ((xi[6] - 1) * y + 0.2 * k + 9 * short).sum()
    cost = cost + 10 * xi[0, 0] + 5
    builder.maximise(-cost) if maximise else builder.minimise(cost)
    values = rng.uniform(0.5, 1.5, (4, 21))
    values[0, 9:15] = 0
    program = builder.build(Scenarios.table(values, [0.1, 0.2, 0.3, 0.4]))
    lower, upper = program.second.row_lower.copy(), program.second.row_upper.copy()
    lower[-2], upper[-1] = -1.5, np.inf
    second_stage = replace(program.second, row_lower=lower, row_upper=upper)
    return replace(program, second=second_stage, names=AWKWARD)


def one_stage_empty(stage):
    builder = Builder()
    used = builder.second if stage == "first" else builder.first
    v = used.variables("v", lower=2, upper=5)
    builder.minimise(3 * v + builder.random(1).sum())
    return builder.build(Scenarios.table([[1.0], [2.0]]))


PROGRAMS = {
    "minimise": lambda _: everything_random(0),
    "maximise": lambda _: everything_random(1, maximise=True),
    "no first-stage rows": lambda _: everything_random(2, first_rows=False),
    "no first stage": lambda _: one_stage_empty("first"),
    "no second stage": lambda _: one_stage_empty("second"),
    "nothing random": lambda folder: read(folder, stoch=stoch("")),
    "probabilities off": lambda folder: read(
        folder,
        core=CORE.replace("BOUNDS", " B COST 100\nBOUNDS"),
        stoch=STOCH.replace("0.5", "0.497"),
    ),
    "a bound in one scenario": lambda folder: read(
        folder, stoch=STOCH.replace("ENDATA", " UP BND Y 5\nENDATA")
    ),
}


@pytest.fixture(params=PROGRAMS)
def program(request, tmp_path):
    built = PROGRAMS[request.param](tmp_path)
    assert np.isfinite(optimum(built))
    return built


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.parametrize("solve", [by_highs, by_scip])
def test_other_readers_take_the_extensive_form(program, tmp_path, solve):
    write_extensive_mps(program, tmp_path / "out.mps")
    assert solve(tmp_path / "out.mps") == pytest.approx(optimum(program))


def test_scip_takes_the_smps_files(program, tmp_path):
    write_smps(program, tmp_path / "out.cor")
    assert by_scip(tmp_path / "out.smps") == pytest.approx(optimum(program))


def test_we_read_back_what_we_wrote(program, tmp_path):
    write_smps(program, tmp_path / "out.core")
    again = read_smps(tmp_path / "out.core")
    assert optimum(again) == pytest.approx(optimum(program))
    assert np.array_equal(again.scenarios.probabilities, program.scenarios.probabilities)
    assert np.array_equal(again.first.cost[: program.first.columns], program.first.cost)


def test_names_are_made_safe_and_stay_distinct():
    assert safe_names(["open[Leeds,2]", "X1"]) == ["open_Leeds_2", "X1"]
    names = safe_names([*AWKWARD, *AWKWARD, "a_b__2"])
    assert len({name.lower() for name in names}) == len(names)
    assert all(name.isidentifier() and name.isascii() and len(name) < 220 for name in names)


def test_a_failed_export_leaves_nothing(tmp_path):
    continuous = read(tmp_path, stoch=stoch("INDEP NORMAL\n B DEMAND 5 1"))
    with pytest.raises(UnsupportedError, match="too many scenarios"):
        write_smps(continuous, tmp_path / "out.cor")
    (tmp_path / "out.sto").mkdir()
    with pytest.raises(InputError, match=r"out\.sto: cannot write"):
        write_smps(read(tmp_path), tmp_path / "out.cor")
    assert [path.name for path in tmp_path.glob("*out*")] == ["out.sto"]
