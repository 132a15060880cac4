"""A method and its verification both rely on this, so it is tested against enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from stochsupply.program import LinearModel
from stochsupply.program.tightening import tightened_model


def big_m_model(seed):
    """Four binaries and two small general integers, so that all points can be listed."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-4, 5, (3, 6)) * (rng.random((3, 6)) < 0.7) * 1.0
    matrix[:, :4] *= rng.choice([1, 1e3, 1e9], (3, 4))
    sides = matrix[:, :4] @ rng.integers(0, 2, 4) + rng.integers(-6, 7, 3)
    above = rng.random(3) < 0.5
    return LinearModel(
        rng.integers(-3, 6, 6) * 1.0,
        np.zeros(6),
        np.array([1, 1, 1, 1, 4, 4.0]),
        np.ones(6, dtype=bool),
        sparse.csr_array(matrix),
        np.where(above, sides, -np.inf),
        np.where(above, np.inf, sides),
    )


POINTS = np.array(list(product(*[range(2)] * 4, *[range(5)] * 2)), dtype=float)


def feasible(model):
    activity = POINTS @ model.matrix.toarray().T
    return ((activity >= model.row_lower) & (activity <= model.row_upper)).all(axis=1)


@pytest.mark.parametrize("with_cutoff", [False, True])
def test_no_solution_is_added_and_an_optimal_one_is_kept(with_cutoff):
    changed = 0
    for seed in range(400):
        model = big_m_model(seed)
        costs, before = POINTS @ model.cost, feasible(model)
        optimum = costs[before].min(initial=np.inf)
        tight = tightened_model(model, optimum if with_cutoff else np.inf)
        after = feasible(tight)
        assert not (after & ~before).any(), seed
        assert costs[after].min(initial=np.inf) == optimum, seed
        changed += (tight.matrix != model.matrix).nnz > 0
    assert changed > 100


def test_a_big_m_shrinks_to_the_demand_that_it_serves():
    # Nothing bounds the flow, but it has a cost, and no more than 12 is of any use.
    model = LinearModel(
        np.array([5.0, 1.0]),
        np.zeros(2),
        np.array([1, np.inf]),
        np.array([True, False]),
        sparse.csr_array([[-1e9, 1.0], [0.0, 1.0]]),
        np.array([-np.inf, 12]),
        np.array([0, np.inf]),
    )
    assert 12 <= -tightened_model(model).matrix[0, 0] <= 13
