import numpy as np

from stochsupply.methods.clustering import clusters, representatives
from stochsupply.program import Scenarios


def test_clusters_ignore_units_and_constant_or_infinite_parameters():
    groups = np.array([0, 0, 0, 1, 1, 1])
    noise = np.array([-100, 0, 100, -100, 0, 100])
    values = np.column_stack([groups / 1e3, groups / 1e4, noise, np.ones(6), np.full(6, np.inf)])
    scenarios = Scenarios.table(values)
    labels = clusters(scenarios, 2)
    assert (labels == labels[0]).tolist() == (groups == 0).tolist()
    assert representatives(scenarios, 2).tolist() == [1, 4]


def test_equal_scenarios_make_fewer_clusters():
    assert clusters(Scenarios.table([3, 8, 3, 8]), 3).tolist() == [0, 1, 0, 1]
    assert representatives(Scenarios.table([3, 3]), 2).tolist() == [0]


def test_clusters_depend_on_the_seed_alone():
    scenarios = Scenarios.table(np.random.default_rng(0).random((60, 4)))
    first, again, other = (clusters(scenarios, 7, seed).tolist() for seed in (1, 1, 2))
    assert first == again != other
