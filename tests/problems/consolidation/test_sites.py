"""Model 3.1 site by site: the proofs of each site, the bound made of them, and the annealing."""

from itertools import product

import numpy as np
import pytest

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.search import alternation
from stochsupply.problems.consolidation.search.alternation import Search
from stochsupply.problems.consolidation.search.annealing.annealer import Annealer
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Relaxation
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.problems.consolidation.search.sites import annealer
from stochsupply.problems.consolidation.search.sites.arrays import Sites
from stochsupply.problems.consolidation.search.sites.decomposition import Decomposition
from stochsupply.problems.consolidation.search.sites.planner import Planner
from stochsupply.problems.consolidation.search.sites.proof import Proof
from stochsupply.program import Status
from tests.problems.consolidation.badly_scaled import KINDS, badly_scaled
from tests.problems.consolidation.enumeration import Enumeration, enumerated, solved, tiny

ORDERS, OPTIONS = 7, 5
ASSIGNMENTS = np.array(list(product(range(OPTIONS), repeat=ORDERS)))
TAKEN = ASSIGNMENTS[:, :, None] == np.arange(OPTIONS)


def random_site(seed):
    """The proof of a tightly packed site, and the cost of each of its `ASSIGNMENTS`."""
    rng = np.random.default_rng(seed)
    volume = np.sort(rng.integers(1, 10, ORDERS))[::-1].astype(float)
    capacity = rng.integers(6, 18, OPTIONS).astype(float)
    cost = np.round(10 * capacity * rng.uniform(0.7, 1.3, OPTIONS))
    routing = np.round(rng.uniform(0, rng.choice([3, 30, 100]), (ORDERS, OPTIONS)))
    routing[rng.random(routing.shape) < 0.15] = np.inf
    fields = {"starts": [0, ORDERS], "options": [OPTIONS], "volume": volume}
    fields |= {"cost": np.append(cost, 0)[None], "capacity": np.append(capacity, 0)[None]}
    proof = Proof(Sites(**dict.fromkeys(Sites._fields) | fields), 0, cost.mean())
    proof.routing[:] = np.column_stack([routing, np.full(ORDERS, np.inf)])
    costs = TAKEN.any(axis=1) @ cost + routing[np.arange(ORDERS), ASSIGNMENTS].sum(axis=1)
    fits = (np.einsum("akq,k->aq", TAKEN, volume) <= capacity).all(axis=1)
    return proof, np.where(fits, costs, np.inf)


def test_a_sites_proof_finds_its_optimum_and_stays_below_it_when_cut_short():
    short = 0
    for seed in range(60):
        proof, costs = random_site(seed)
        if costs.min() == np.inf:
            continue
        upper = costs[costs < np.inf].max() + 1
        bound, found = proof.solve(upper, np.inf)
        assert costs.min() * (1 - 1e-8) <= bound <= costs.min()
        own = costs[np.ravel_multi_index(found.T, [OPTIONS] * ORDERS)]
        assert own.min() == costs.min()
        assert own.max() < np.inf
        for seconds in (0, 1e-6, 1e-5, 4e-5):
            bound, _ = proof.solve(upper, seconds)
            assert bound <= costs.min()
            short += bound < costs.min() - 0.5
    assert short > 60


def root_of(data, steps=60):
    relaxation = Relaxation(data, Network.of(data), SearchOptions(), 0)
    relaxation.enumerate_covers()
    start, sizes = relaxation.first_multipliers(), np.geomspace(1, 0.005, steps)
    return relaxation.ascend(start, relaxation.root, sizes, np.isfinite)


def decomposed(data, **options):
    net, rng = Network.of(data), np.random.default_rng(0)
    feasible = Annealer(data, net, SearchOptions(), rng).routed(data.offered)
    if feasible.cost < np.inf:
        return Decomposition(data, net, SearchOptions(**options), feasible, rng)


@pytest.mark.parametrize("kinds", [(), *zip(KINDS)], ids=lambda ks: ks[0].__name__ if ks else "")
def test_the_sites_bound_holds_at_any_multipliers_and_scale(kinds):
    shares = []
    for seed in range(8 if kinds else 30):
        instance = badly_scaled("3.1", seed, *kinds)
        data, optimum = Data(instance), Enumeration(instance).optimum
        # With a limit of two orders, some sites keep the weaker relaxation.
        if (sites := decomposed(data, site_orders=2 + seed % 2)) is None:
            continue
        rng, found = np.random.default_rng(seed), root_of(data)
        wild = -np.sort(rng.normal(0, 3 * data.unit_price, found.multipliers.wave.shape))
        assert sites.prove(found.multipliers._replace(wave=wild), 1) <= optimum * (1 + 1e-9)
        steps = np.geomspace(0.3, 0.005, 40)
        found = sites.ascend(found.multipliers, sites.root, steps, np.isfinite)
        shares.append(sites.prove(found.multipliers, 1) / optimum)
    assert 0.95 < max(shares) <= 1 + 1e-9


def test_the_sites_bound_is_above_the_roots_and_below_the_optimum():
    instance = generate(ConsolidationKeys(model="3.1", suppliers=3, customers=3, pairs=7), 3)
    data, best = Data(instance), solved(instance, "auto", long_run=0, extensive_turn=0)
    root, sites = root_of(data, 500), decomposed(data)
    found = root
    for step in np.geomspace(0.2, 0.005, 10):
        sites.prove(found.multipliers, 1)
        found = sites.ascend(found.multipliers, sites.root, np.full(50, step), np.isfinite)
    assert best.status is Status.OPTIMAL
    halfway = (root.bound + best.objective) / 2
    assert root.bound * 1.002 < halfway < sites.prove(found.multipliers, 1) <= best.objective


@pytest.fixture
def untimed_annealing(monkeypatch):
    monkeypatch.setattr(annealer, "stages", lambda _: ((done / 20, 30) for done in range(20)))


@pytest.mark.usefixtures("untimed_annealing")
@pytest.mark.parametrize("jobs", [1, 2])
def test_the_long_turn_proves_only_true_optima(jobs, monkeypatch):
    """The tree is left out, and the bound starts from a root that has hardly been solved."""

    def only_the_long_turn(search, _turn):
        search._long_turn(0.15)

    monkeypatch.setattr(Search, "_alternate", only_the_long_turn)
    monkeypatch.setattr(Search, "_branch", lambda *_: None)
    monkeypatch.setattr(alternation, "_FIRST_STEPS", np.zeros(1))
    raised = 0
    for seed in range(6):
        optimum = enumerated("3.1", seed).optimum
        if optimum < np.inf:
            result = solved(tiny("3.1", seed), "auto", jobs=jobs, root_iterations=1)
            assert result.bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 1e-8)
            raised += result.bound > 1.01 * result.metrics["root_bound"]
    assert raised > 0


@pytest.mark.usefixtures("untimed_annealing")
def test_the_annealing_finds_the_optimum_of_most_tiny_instances():
    found = []
    for seed in range(30):
        data, optimum = Data(tiny("3.1", seed)), enumerated("3.1", seed).optimum
        if optimum < np.inf:
            planner = Planner(data, Network.of(data), SearchOptions(), np.random.default_rng(0))
            planner._run = 0.004
            found.append(planner.improve(root_of(data), 0.02).cost / optimum)
    assert min(found) > 1 - 1e-9
    assert np.quantile(found, 0.7) < 1 + 1e-9
