"""Small programs on which solvers' tolerances give a wrong answer, one for each kind of trap."""

import csv
from pathlib import Path

import pytest

from stochsupply import solve
from stochsupply.errors import UnsupportedError
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.loading import load_file
from tests.numerics.checking import ROUTES

FOLDER = Path(__file__).parents[1] / "inputs" / "numerics"
ROWS = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("route", [name for name in ROUTES if "gurobi" not in name])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_true_answer(row, route):
    program = load_file(FOLDER / row["file"]).program()
    method, options = ROUTES[route]
    if row["file"] == "dear_first_scenario.cor" and method in ("benders", "multicut"):
        with pytest.raises(UnsupportedError, match="not binary"):
            solve(program, method, **options)
        return
    result = solve(program, method, **options)
    if not row["objective"]:
        assert result.status == row["status"]
        return
    optimum = float(row["objective"])
    true = evaluate(program, program.decision(result.first_stage), Options())
    assert result.objective == pytest.approx(true, rel=1e-7)
    assert result.bound is None or result.bound <= optimum * (1 + 1e-6)
    if method != "sph" or result.status == "optimal":
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))
