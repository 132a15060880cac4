from dataclasses import replace

import numpy as np
import pytest

from stochsupply import Scenarios
from stochsupply.experiments.model_digest import program_digest
from stochsupply.experiments.provenance import Model
from stochsupply.experiments.task import Task
from stochsupply.problems.loading import load_file
from stochsupply.problems.solving import choose_method
from tests.experiments.running import ROOT
from tests.programs import newsvendor


def test_every_part_of_a_program_counts_but_not_its_last_bits():
    program = newsvendor()
    first, many = program.first, np.arange(5_000.0)
    variants = [
        program,
        newsvendor(integer=True),
        newsvendor(probabilities=[0.2, 0.3, 0.5]),
        newsvendor(many),
        newsvendor(many + (many == 1)),
        replace(program, names=("buy",)),
        replace(program, technology=2 * program.technology),
        replace(program, first=replace(first, offset=1.0)),
        replace(program, first=replace(first, upper=np.array([1e30]))),
        replace(program, second=replace(program.second, matrix=2 * program.second.matrix)),
        replace(program, listed=None, distribution=lambda rng: rng.normal(20, 1, 1)),
        replace(program, listed=None, distribution=lambda rng: rng.normal(20, 2, 1)),
    ]
    assert len(set(map(program_digest, variants))) == len(variants)
    noisy = Scenarios.table(np.nextafter([10.0, 20.0, 30.0], [0, 99, 0]))
    assert program_digest(program.with_scenarios(noisy)) == program_digest(program)


@pytest.mark.parametrize("paper", ["consolidation", "contracts", "ctqd", "disruption", "food"])
def test_solving_leaves_a_program_as_it_was_built(paper):
    solved, fresh = (load_file(ROOT / f"instances/{paper}_small.yaml") for _ in range(2))
    # The `auto` of consolidation builds its own program, and has much to compile.
    method = "extensive" if paper == "consolidation" else "auto"
    choice = choose_method(solved.problem, method, {"time_limit": 2})
    choice.solve(solved)
    task = Task(problem=paper, method=method, formulation="strong", options={})
    after, before = (Model(s, "strong").provenance(task, choice.method) for s in (solved, fresh))
    assert after == before
