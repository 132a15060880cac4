"""Small models whose answers are known without a solver."""

import itertools

import numpy as np
from scipy import sparse

from stochsupply.program import LinearModel

INF = np.inf


def model(cost, rows=(), lower=0.0, upper=INF, integer=False, offset=0.0):
    """Each row is `(lower, coefficients, upper)`."""
    size = len(cost)
    matrix = np.array([row[1] for row in rows], dtype=float).reshape(len(rows), size)
    return LinearModel(
        np.array(cost, dtype=float),
        np.full(size, lower, dtype=float),
        np.full(size, upper, dtype=float),
        np.full(size, integer, dtype=bool),
        sparse.csr_array(matrix),
        np.array([row[0] for row in rows], dtype=float),
        np.array([row[2] for row in rows], dtype=float),
        offset,
    )


def knapsack(seed, scale=1.0, items=10):
    """A knapsack with two capacities, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    cost, weights = -scale * rng.uniform(1, 10, items), rng.uniform(1, 10, (2, items))
    rows = [(-INF, row, row.sum() / 2) for row in weights]
    points = np.array(list(itertools.product((0.0, 1.0), repeat=items)))
    fits = (points @ weights.T <= weights.sum(axis=1) / 2).all(axis=1)
    built = model(cost, rows, upper=1.0, integer=True, offset=3 * scale)
    return built, (points[fits] @ cost).min() + 3 * scale


def market_split():
    """Any point is feasible, and proving the best takes hours (Cornuéjols and Dawande)."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    matrix = np.hstack([weights, np.eye(6), -np.eye(6)])
    rows = [(row[:50].sum() // 2, row, row[:50].sum() // 2) for row in matrix]
    binary = np.arange(62) < 50
    return model(1.0 * ~binary, rows, upper=np.where(binary, 1.0, INF), integer=binary)


def dense_lp(size=40, seed=0):
    rng = np.random.default_rng(seed)
    rows = [(1.0, row, INF) for row in rng.uniform(0, 1, (size, size))]
    return model(rng.uniform(1, 2, size), rows)
