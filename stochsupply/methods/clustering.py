"""Group similar scenarios, by k-means on their random parameters."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from stochsupply.program import Indices, Scenarios, Vector, keyed_seed

# scipy's k-means++ start costs scenarios × clusters² distances.
_CAREFUL_START = 2e8


def clusters(scenarios: Scenarios, count: int, seed: int = 1) -> Indices:
    """Each scenario's cluster, numbered from 0 without a gap. There are at most `count`."""
    return _labels(_standardised(scenarios), count, seed)


def representatives(scenarios: Scenarios, count: int, seed: int = 1) -> Indices:
    """The scenario nearest the centre of each of at most `count` clusters, in ascending order."""
    points = _standardised(scenarios)
    labels = _labels(points, count, seed)
    chosen = []
    for label in range(labels.max() + 1):
        members = np.flatnonzero(labels == label)
        offsets = points[members] - points[members].mean(axis=0)
        chosen.append(members[(offsets**2).sum(axis=1).argmin()])
    return np.sort(chosen)


def _standardised(scenarios: Scenarios) -> Vector:
    """The parameters that vary, each with a standard deviation of one."""
    values = scenarios.values()
    values = values[:, np.isfinite(values).all(axis=0)]
    values = values[:, np.ptp(values, axis=0) > 0]
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _labels(points: Vector, count: int, seed: int) -> Indices:
    if not points.size:
        return np.zeros(len(points), dtype=np.intp)
    distinct, labels = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) <= count:
        return labels
    rng = np.random.default_rng(keyed_seed("clusters", seed))
    start = "++" if len(points) * count**2 <= _CAREFUL_START else "points"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        _, labels = kmeans2(points, count, iter=30, minit=start, rng=rng)
    return np.unique(labels, return_inverse=True)[1]
