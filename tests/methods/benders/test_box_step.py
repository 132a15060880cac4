from collections import Counter

import numpy as np
import pytest

import stochsupply
from stochsupply import Builder, Scenarios
from stochsupply.methods.benders import MulticutOptions, root
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.sampling import subsample
from stochsupply.methods.benders.start import Start
from stochsupply.methods.benders.trust_region import TrustRegion
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import simplex_switch
from tests.programs import must_cover, newsvendor, random_program, reference, with_more_scenarios
from tests.shared import public_file


def solve(program, **options):
    return stochsupply.solve(program, "multicut", box_steps=True, explain=False, **options)


@pytest.fixture
def rounds(monkeypatch):
    """The number of scenarios in each round."""
    sizes, linearise = [], Oracle.linearise

    def counted(oracle, *given):
        sizes.append(len(oracle.groups))
        return linearise(oracle, *given)

    monkeypatch.setattr(Oracle, "linearise", counted)
    return sizes


@pytest.mark.parametrize("compiled", [False, True])
def test_it_agrees_with_the_extensive_form(compiled, monkeypatch):
    if compiled:
        monkeypatch.setattr(simplex_switch, "_LEAST_LPS", 0)
    statuses = Counter()
    for seed in range(20):
        program = with_more_scenarios(seed, 20) if compiled else random_program(seed, "continuous")
        status, optimum = reference(program)
        result = solve(program, gap=0, sample_share=0.5, groups=1 + seed % 9, jobs=1 + seed % 2)
        assert result.status == status, seed
        assert result.objective == (optimum and pytest.approx(optimum, rel=1e-5, abs=1e-6))
        # A message would show that the gate had to mend the answer.
        assert status != "optimal" or not result.message, seed
        statuses[status] += 1
    assert len(statuses) == 3


def test_samples_come_first_from_the_smallest_up(rounds):
    result = solve(newsvendor(np.arange(1.0, 641)), groups=8)
    assert result.first_stage["order"] == pytest.approx(480.5, abs=0.5)
    assert rounds == sorted(rounds) and set(rounds) == {10, 80, 640}
    assert result.iterations == rounds.count(640)


def test_the_plain_methods_take_no_sample(rounds):
    stochsupply.solve(newsvendor(np.arange(1.0, 65)), "multicut")
    assert set(rounds) == {64}


def test_a_scenario_outside_the_sample_still_has_to_be_feasible():
    demands = np.append(np.arange(79.0), 5_000)
    program = must_cover(demands).with_scenarios(Scenarios.table(demands, [1 / 79] * 79 + [0]))
    assert solve(program).first_stage["capacity"] == pytest.approx(5_000)
    assert solve(must_cover(demands, most=4_000)).status == "infeasible"


def test_a_sample_may_be_unbounded_where_the_program_is_not():
    model = Builder()
    position, loss = model.first.variables("position"), model.second.variables("loss")
    model.second.require("exposure", loss >= model.random() * (position - 10))
    model.minimise(loss - position)
    program = model.build(Scenarios.table([0.0] * 79 + [9_000.0], [0.999 / 79] * 79 + [0.001]))
    result = solve(program)
    assert (result.status, result.message) == ("optimal", "")
    assert result.objective == pytest.approx(-10)


def test_the_box_needs_no_wait_and_see_bounds(monkeypatch):
    monkeypatch.setattr(root, "wait_and_see_bounds", None)
    assert solve(newsvendor()).objective == pytest.approx(50)


@pytest.mark.parametrize(("loss", "factor"), [(0.01, 2), (1, 1), (50, 1 / 4)])
def test_only_a_loss_far_beyond_the_gap_shrinks_the_box(loss, factor):
    options = MulticutOptions()
    region = TrustRegion(Oracle(Progress(newsvendor(), options), options, Start(np.ones(1), 1.0)))
    region.cost, radius = 1_000.0, region.radius
    assert not region.judge(region.centre + radius, 1_000 + loss, 1_000 - loss / 100)
    assert region.radius == factor * radius


def test_a_sample_follows_the_probabilities():
    program = subsample(newsvendor([1, 2, 3, 4], [0.5, 0, 0.3, 0.2]), 10)
    assert program.scenarios.values().ravel().tolist() == [1, 3, 4]
    assert program.scenarios.probabilities == pytest.approx([0.5, 0.3, 0.2])


@pytest.mark.parametrize(
    ("name", "optimum"), [("assets/assets_large", -695.963), ("storm/stormG2_125", 15512091.18)]
)
def test_auto_proves_large_public_lps(name, optimum):
    result = stochsupply.solve(stochsupply.read(public_file(f"{name}.cor")))
    assert result.status == "optimal" and "trust region" in result.route
    assert result.objective == pytest.approx(optimum, rel=1e-6)
