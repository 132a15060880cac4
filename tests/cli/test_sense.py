"""Buy at 2 and sell at 5, to a demand of 10 or 30: the most profit is 40, and the least -200."""

import json
import shutil
from pathlib import Path

import pytest

from stochsupply import Builder, Scenarios
from stochsupply.formats.smps import write_smps
from tests.cli.invoking import CHECKOUT, TWO_DEPOTS, invoke

PULP = Path(__file__).parent / "dialects" / "pulp_max.mps"
MOST, LEAST = 40, -200


def solved(*arguments):
    result = invoke("solve", *arguments, "--json", "--jobs", 1)
    return json.loads(result.stdout)["objective"], result.stderr


@pytest.mark.parametrize(
    ("head", "flags", "optimum", "warning"),
    [
        ("*SENSE:Maximize", (), MOST, ""),
        ("\ufeff*SENSE:Maximize\r", (), MOST, ""),
        ("* made by PuLP\n * sense : MAX ", (), MOST, ""),
        ("*SENSE:Minimize", (), LEAST, ""),
        ("* SENSE: maximize the profit, some day", (), LEAST, ""),
        ("", (), LEAST, ""),
        ("OBJSENSE\n MAX", (), MOST, ""),
        ("*SENSE:Maximize\nOBJSENSE\n MIN", (), LEAST, "line 1: this line says to maximise"),
        ("OBJSENSE\n MAX\n*SENSE:Minimize", (), MOST, "is maximised, as line 2 says"),
        ("", ("--sense", "max"), MOST, ""),
        ("*SENSE:Maximize", ("--sense", "MAX"), MOST, ""),
        ("*SENSE:Maximize", ("--sense", "min"), LEAST, "is minimised, as you asked"),
        ("OBJSENSE\n MIN", ("--sense", "max"), MOST, "line 2: this line says to minimise"),
    ],
)
def test_the_sense_of_a_core(tmp_path, head, flags, optimum, warning):
    core = shutil.copytree(PULP.parent, tmp_path / "copy") / PULP.name
    core.write_bytes(PULP.read_text().replace("*SENSE:Maximize", head).encode())
    objective, said = solved(core, *flags)
    assert objective == pytest.approx(optimum)
    assert warning in said if warning else "Warning" not in said


@pytest.mark.parametrize(("flags", "optimum"), [((), MOST), (("--sense", "min"), LEAST)])
def test_an_export_keeps_the_sense(tmp_path, flags, optimum):
    invoke("export", PULP, *flags, "-o", tmp_path / "copy.cor")
    assert solved(tmp_path / "copy.cor")[0] == pytest.approx(optimum)


def test_an_instance_keeps_the_sense_of_its_model():
    assert solved(*TWO_DEPOTS, "--sense", "min")[0] == solved(*TWO_DEPOTS)[0]
    assert "'depots' minimises" in invoke("solve", *TWO_DEPOTS, "--sense", "max", status=2).output
    food = CHECKOUT / "instances" / "food_small.yaml"
    assert "'food' maximises" in invoke("solve", food, "--sense", "min", status=2).output


def test_an_unbounded_minimisation_suggests_the_other_sense(tmp_path):
    model = Builder()
    made, sold = model.first.variables("made", upper=5), model.second.variables("sold")
    lost = model.second.variables("lost")
    model.second.require("sales", sold <= made + model.random())
    model.minimise(sold - lost)
    write_smps(model.build(Scenarios.table([1, 2])), core := tmp_path / "profit.cor")
    assert "add --sense max" in solved(core)[1]
    assert "add --sense max" not in solved(core, "--sense", "min")[1]
    assert solved(core, "--sense", "max")[0] == pytest.approx(6.5)
