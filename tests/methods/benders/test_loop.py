from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from stochsupply.methods import Options, solve
from stochsupply.methods.benders import loop, oracle
from stochsupply.methods.evaluation import evaluate
from stochsupply.solvers import get_solver
from tests.programs import random_program, reference

CLASSICAL = {"tree": False, "root": False, "stabilise": False}


def solvable(count, **kind):
    programs = (random_program(seed, **kind) for seed in range(100))
    found = (program for program in programs if reference(program)[0] == "optimal")
    return [next(found) for _ in range(count)]


@pytest.mark.parametrize(
    "kind", [{"first": "binary"}, {"first": "mixed"}, {"integer_recourse": True}], ids=str
)
def test_every_combination_finds_the_optimum(kind):
    for program in solvable(2, **kind):
        optimum = reference(program)[1]
        for groups, radius, knapsack in product((1, None), (0, 1), (False, True)):
            switches = {"groups": groups, "trust_region": radius, "knapsack": knapsack}
            result = solve(program, "benders", **CLASSICAL, **switches)
            assert result.status == "optimal"
            assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-6)


def test_the_trust_region_limits_the_flips_and_is_dropped_for_the_proof(monkeypatch):
    solver, masters = get_solver("highs"), []

    def recorded(model, settings):
        found = solver.solve_mip(model, settings)
        masters.append((model.row_lower[-1] == -np.inf, found.values))
        return found

    monkeypatch.setattr(oracle, "get_solver", lambda _: replace(solver, solve_mip=recorded))
    flips = []
    for program in solvable(4):
        masters.clear()
        solve(program, "benders", **CLASSICAL, trust_region=1)
        for (_, before), (confined, after) in pairwise(masters):
            if confined and before is not None and after is not None:
                flips.append(round(np.abs(after - before)[:5].sum()))
        assert not masters or not masters[-1][0]
    assert max(flips) == 1


def test_knapsack_cuts_remove_only_points_dearer_than_the_best(monkeypatch):
    made, original, removed = [], loop._knapsack_cut, 0

    def recorded(state):
        made.append((original(state), state.progress.cost))
        return made[-1][0]

    monkeypatch.setattr(loop, "_knapsack_cut", recorded)
    for program in solvable(3):
        made.clear()
        solve(program, "multicut", **CLASSICAL, knapsack=True)
        for point in map(np.array, product((0.0, 1.0), repeat=5)):
            value = evaluate(program, point, Options())
            for cut, best in made:
                if value is not None and np.any(cut.matrix[:, :5] @ point < cut.lower):
                    removed += 1
                    assert program.sign * value > best
    assert removed
