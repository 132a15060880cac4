"""Every exact method against an independent extensive form, on seeded random programs."""

from collections import Counter

import pytest

from stochsupply import solve
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from tests.programs import random_program, reference

KINDS = [
    ("binary", False),
    ("binary", True),
    ("integer", False),
    ("mixed", False),
    ("continuous", False),
]
METHODS = [
    ("auto", {}),
    ("extensive", {}),
    ("extensive", {"solver": "scip"}),
    ("benders", {}),
    ("multicut", {"jobs": 2}),
    ("multicut", {"tree": False}),
    ("multicut", {"root": False, "stabilise": False, "lift": False, "fractional": False}),
    ("benders", {"tree": False, "trust_region": 1, "knapsack": True, "groups": 2}),
]
SEEDS = range(16)


@pytest.mark.parametrize(("first", "integer_recourse"), KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_status_objective_and_bound(seed, first, integer_recourse):
    scale = [1, 1e-4, 1, 1e9][seed % 4]
    program = random_program(seed, first, integer_recourse, scale)
    status, optimum = reference(program)
    for method, options in METHODS[seed // 4 % 2 :: 2]:
        result = solve(program, method, gap=0, **options)
        assert result.status == status, (method, options)
        if optimum is not None:
            # The gate would mend a faulty method's answer, and so hide the fault.
            assert "verified" not in result.message, (method, options)
            close = pytest.approx(optimum, rel=3e-6, abs=3e-6 * scale)
            assert (result.objective, result.bound) == (close, close), (method, options)
            assert evaluate(program, program.decision(result.first_stage), Options()) == close


def test_the_programs_cover_every_status():
    statuses = Counter(reference(random_program(s, *kind))[0] for s in SEEDS for kind in KINDS)
    assert set(statuses) == {"optimal", "infeasible", "unbounded"}
    assert statuses["optimal"] > statuses.total() / 2
