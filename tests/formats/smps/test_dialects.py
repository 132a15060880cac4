"""SMPS as other programs write it."""

import csv
import json
from pathlib import Path

import pyscipopt
import pytest

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.formats.smps import read_smps
from tests.cli.invoking import invoke
from tests.formats.smps import toy

DIALECTS = Path(__file__).parents[2] / "inputs" / "dialects"
EXPECTED = list(csv.DictReader((DIALECTS / "expected.csv").read_text().splitlines()))

# In PySP's manner: a term in each line, and a column that carries the objective's constant.
LP_CORE = """\
\\* a toy *\\

min
COST:
+2 Y
+1 X(é)
+6 Z[a-1,2]
+0 ONE_VAR_CONSTANT

s.t.

CAP:
-1 X(é)
+1 Y
<= 0

BUDGET:
+1 X(é)
<= 10

DEMAND:
+1 Y
+1 Z[a-1,2]
>= 4

c_e_ONE_VAR_CONSTANT:
ONE_VAR_CONSTANT = 1.0

bounds
   0 <= X(é) <= +inf
   0 <= Z[a-1,2] <= 20
end
"""
EXPLICIT = """\
TIME toy
PERIODS EXPLICIT
    TIME1
    TIME2
ROWS
    COST TIME1
    BUDGET TIME1
    CAP TIME2
    DEMAND TIME2
    c_e_ONE_VAR_CONSTANT TIME2
COLS
    X(é) TIME1
    Y TIME2
    Z[a-1,2] TIME2
    ONE_VAR_CONSTANT TIME2
ENDATA
"""
BLOCKS = toy.stoch("""
BLOCKS DISCRETE REPLACE
 BL BLOCK1 PERIOD2 0.5
    RHS DEMAND 3
    ONE_VAR_CONSTANT COST 10
 BL BLOCK1 PERIOD2 0.5
    RHS DEMAND 7
    ONE_VAR_CONSTANT COST 20
""")


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_the_expected_optima(row):
    answer = json.loads(invoke("solve", DIALECTS / row["file"], "--json", "--jobs", 1).stdout)
    assert answer["status"] == row["status"]
    assert answer["objective"] == pytest.approx(float(row["objective"]))


@pytest.mark.parametrize("period", ["TIME", "Stage ", "the stage "])
def test_an_lp_core_with_explicit_periods(tmp_path, period):
    time = EXPLICIT.replace("TIME1", f"{period}1").replace("TIME2", f"{period}2")
    program = toy.read(tmp_path, core=LP_CORE, time=time, stoch=BLOCKS)
    assert toy.optimum(program) == pytest.approx(toy.OPTIMUM + 15)
    assert (program.names, program.labels.second_column(1)) == (("X(é)",), "Z[a-1,2]")


def test_a_row_keeps_its_sense_if_the_core_leaves_it_unlimited(tmp_path):
    core = LP_CORE.replace(">= 4", ">= -1e30")
    program = toy.read(tmp_path, core=core, time=EXPLICIT, stoch=BLOCKS)
    assert toy.optimum(program) == pytest.approx(toy.OPTIMUM + 15)


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ("+1 X(é)\n<= 10", "+1 X(é) + 3\n<= 10", InputError, "line 18: move the row's constant"),
        ("end\n", "", InputError, "toy.cor, line .*expected `end`"),
        ("+2 Y", "+ [ 2 Y^2 ] / 2", UnsupportedError, "not linear"),
        ("+1 Y\n<= 0", "+ [ Y^2 ]\n<= 0", UnsupportedError, "line 14: quadratic"),
        ("end\n", "semi\n Z[a-1,2]\nend\n", UnsupportedError, "semi-continuous"),
    ],
)
def test_no_part_of_an_lp_core_is_dropped(tmp_path, old, new, error, message):
    with pytest.raises(error, match=message):
        toy.read(tmp_path, core=LP_CORE.replace(old, new), time=EXPLICIT, stoch=BLOCKS)


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_a_core_that_scip_wrote(tmp_path, ending):
    model = pyscipopt.Model()
    model.hideOutput()
    x, y, z = (model.addVar(name, vtype="I") for name in "XYZ")
    model.addCons(x <= 10, "BUDGET")
    model.addCons(y <= x, "CAP")
    model.addCons(y + z >= 4, "DEMAND")
    model.setObjective(5 - x - 2 * y - 6 * z, "maximize")
    model.writeProblem(str(tmp_path / f"scip.{ending}"), verbose=False)
    toy.written(tmp_path, stoch=toy.STOCH.replace(" B ", " RHS "))
    (tmp_path / "all.smps").write_text(f"toy.sto\n\ntoy.tim\r\nscip.{ending}")
    assert toy.optimum(read_smps(tmp_path / "all.smps")) == pytest.approx(5 - toy.OPTIMUM)


@pytest.mark.parametrize(
    "body",
    [
        "INDEP DISCRETE\n B DEMAND 3 Stage 2 0.5\n B DEMAND 7 Stage 2 0.5 $high",
        "BLOCKS DISCRETE\n BL a Stage 2 .5\n B DEMAND 3\n BL a Stage 2 .5\n B DEMAND 7",
        "SCENARIOS\n SC a ROOT .5 Stage 2\n B DEMAND 3\n SC b ROOT .5 Stage 2 -9\n B DEMAND 7",
    ],
)
def test_period_names_with_blanks(tmp_path, body):
    time = toy.TIME.replace("ONE", "Stage 1 $now").replace("TWO", "Stage 2")
    assert toy.optimum(toy.read(tmp_path, time=time, stoch=toy.stoch(body))) == toy.OPTIMUM


def test_a_name_may_still_start_with_a_dollar(tmp_path):
    stoch = toy.STOCH.replace("DEMAND ", "CAP 0 $DEMAND ")
    program = toy.read(tmp_path, core=toy.CORE.replace("DEMAND", "$DEMAND"), stoch=stoch)
    assert toy.optimum(program) == toy.OPTIMUM


def test_a_list_of_files_must_have_three(tmp_path):
    (tmp_path / "all.smps").write_text("toy.cor\ntoy.tim\n")
    with pytest.raises(InputError, match=r"all\.smps: expected the names .* found 2 lines"):
        read_smps(tmp_path / "all.smps")
