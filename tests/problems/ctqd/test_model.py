import csv
from itertools import product

import numpy as np
import pytest

from stochsupply import solve
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.recourse import Recourse
from stochsupply.problems.ctqd import PROBLEM
from stochsupply.problems.loading import generated, load_file
from stochsupply.problems.solving import choose_method
from stochsupply.solvers import get_solver
from tests.programs import reference
from tests.shared import INPUTS

EXACT = [
    ("auto", {}),
    ("extensive", {}),
    ("benders", {}),
    ("multicut", {}),
    ("benders", {"tree": False}),
    ("multicut", {"tree": False}),
]
SMALL = ["ctqd_tiny.yaml", "ctqd_large_prices.json", "ctqd_short.json", "ctqd_thirds.json"]


def small_instance(seed):
    rng = np.random.default_rng(seed)
    keys = {
        "suppliers": int(rng.integers(2, 5)),
        "products": int(rng.integers(2, 5)),
        "lambda": float(rng.choice([0.1, 0.8])),
        "discount_policy": seed % 2 + 1,
        "activation": seed // 2 % 2 + 1,
        "scenarios": 4,
    }
    return generated(PROBLEM, keys, seed)


def check_against_expected(name, method, options):
    with (INPUTS / "expected.csv").open() as file:
        expected = next(row for row in csv.DictReader(file) if row["file"] == name)
    result = choose_method(PROBLEM, method, options).solve(load_file(INPUTS / name))
    assert result.status == expected["status"]
    if expected["objective"]:
        assert result.objective == pytest.approx(float(expected["objective"]), rel=1e-6)
    else:
        assert "hinges" in result.message


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("name", SMALL)
def test_exact_methods_give_the_independent_optima(name, formulation):
    for method, options in EXACT:
        check_against_expected(name, method, {**options, "formulation": formulation})


@pytest.mark.parametrize("method", ["auto", "benders", "multicut"])
def test_a_hundred_scenarios(method):
    check_against_expected("ctqd_5x10.json", method, {})


@pytest.mark.parametrize("seed", range(8))
def test_formulations_and_methods_agree_with_the_printed_model(seed):
    subject = small_instance(seed)
    printed = subject.program("paper")
    optimum = pytest.approx(reference(printed)[1], rel=2e-6)
    for program, (method, options) in product([printed, subject.program("strong")], EXACT):
        result = solve(program, method, gap=0, **options)
        assert (result.status, result.objective) == ("optimal", optimum), (method, options)
        assert evaluate(printed, printed.decision(result.first_stage), Options()) == optimum


@pytest.mark.parametrize("seed", range(3))
def test_lifted_cuts_hold_at_every_choice_of_contracts(seed):
    keys = {"suppliers": 3, "products": 4, "discount_policy": 2, "scenarios": 3}
    program = generated(PROBLEM, keys, seed).program("strong")
    points = []
    for choice in product(*([-1, *row[row >= 0]] for row in program.blocks["y"])):
        points.append(np.isin(np.arange(program.first.columns), choice).astype(float))
    recourse = Recourse(program, get_solver("highs"), lift=True)
    found = [recourse.solve(point) for point in points]
    costs = np.array([each.costs.mean() for each in found])
    for at, each in enumerate(found):
        estimates = each.constants[0] + np.array(points) @ each.slopes[0]
        assert np.all(estimates <= costs + 1e-6)
        assert estimates[at] == pytest.approx(costs[at])


def test_rounding_keeps_the_suppliers_that_the_plan_needs():
    subject = small_instance(1)
    program = subject.program("strong")
    kept = program.hints.rounding(np.full(program.first.columns, 0.1))[program.blocks["x"]]
    for wanted in subject.instance.products:
        chosen = [s for s, x in zip(subject.instance.suppliers, kept, strict=True) if x == 1]
        offered = sum(s.offers[wanted.name].available for s in chosen if wanted.name in s.offers)
        assert offered >= wanted.demand
