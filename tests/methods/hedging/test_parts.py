from dataclasses import replace

import numpy as np
import pytest

from stochsupply.clock import Deadline
from stochsupply.methods.hedging import HedgingOptions
from stochsupply.methods.hedging.bundles import bundled
from stochsupply.methods.hedging.consensus import Consensus
from stochsupply.methods.hedging.proximal import LagrangianTerms, Proximal
from stochsupply.methods.hedging.search import Limits, search
from stochsupply.methods.hedging.subproblems import Solutions
from stochsupply.program import Builder, Scenarios
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import get_solver
from tests.programs import random_program, reference

HIGHS = get_solver("highs")


def mixed():
    """A binary x and a continuous w, both seen by the recourse."""
    model = Builder("mixed")
    x, w = model.first.binaries("x"), model.first.variables("w", lower=-10, upper=10)
    model.second.require("link", model.second.variables("y") >= x + w + model.random())
    return model.build(Scenarios.table([0, 1]))


def updated(steps, **options):
    consensus = Consensus(mixed(), HedgingOptions(scaled=False, **options), np.array([0.25, 0.75]))
    for points in steps:
        consensus.update(Solutions(np.zeros(2), np.zeros(2), np.array(points, float), False), 1.0)
    return consensus


def test_multipliers_step_by_the_old_penalty_of_their_block():
    blocks = {"w": {"penalty": 4, "growth": 3}}
    consensus = updated([[[1, 4], [0, 0]]], penalty=2, growth=1.5, blocks=blocks)
    assert consensus.average == pytest.approx([0.25, 1])
    assert consensus.multipliers == pytest.approx(np.array([[1.5, 12], [-0.5, -4]]))
    assert consensus.penalties == pytest.approx([3, 12])


def test_adaptive_penalty_grows_then_shrinks_and_steps_by_the_new_value():
    adaptive = {"penalty": 1, "growth": 2, "shrink": 0.25, "threshold": 1}
    apart, close = [[0, 4], [0, 0]], [[0, 1], [0, 0]]
    first = updated([apart], **adaptive)
    assert first.dispersion == pytest.approx(3)
    assert first.multipliers[:, 1] == pytest.approx([6, -2])
    assert updated([apart, close], **adaptive).penalties == pytest.approx([0.5, 0.5])


def test_continuous_values_agree_only_once_they_rest():
    moving = [[[1, 2], [1, 2]], [[1, 3], [1, 3]]]
    assert updated(moving).agreed.tolist() == [True, False]
    assert updated([*moving, moving[-1]]).agreed.all()


@pytest.mark.parametrize("point", [(0, 1.0), (1, 1.01), (1, 0.3), (0, 3.5)])
def test_proximal_term_is_exact_for_binaries_and_near_for_others(point):
    columns, point = np.arange(2), np.array(point, float)
    proximal = Proximal(columns, binary=columns[:1], piecewise=columns[1:])
    terms = LagrangianTerms(
        np.array([2.0, -1.0]), np.array([3.0, 5.0]), np.array([0.4, 1.0]), np.full(2, 2.0)
    )
    model = proximal.with_terms(proximal.extended(mixed().first), terms).fixed(columns, point)
    lp = HIGHS.load_lp(model)
    assert lp.solve() == "optimal"
    distance = point - terms.target
    exact = terms.multipliers @ distance + 1.5 * distance[0] ** 2
    square = 2.5 * distance[1] ** 2
    assert square - 1e-9 <= lp.objective() - exact <= 1.23 * square + 1e-9
    refitted = proximal.refitted(np.concatenate([point, np.zeros(proximal.segments)]), terms)
    assert model.admits(refitted)
    assert model.value(refitted) == pytest.approx(lp.objective())


@pytest.mark.parametrize("gap", [0.0, 0.2])
def test_search_encloses_the_optimum(gap):
    branched = 0
    for seed in range(25):
        program = random_program(seed, "integer")
        status, optimum = reference(program)
        model = extensive_form(program)
        lp = HIGHS.load_lp(replace(model, offset=0.0))
        found = search(lp, model, np.zeros(model.columns, int), None, Limits(gap, Deadline()))
        assert found.status == status
        if optimum is not None:
            assert found.bound - 1e-6 <= program.sign * optimum <= found.objective + 1e-6
            assert found.objective - found.bound <= gap * abs(found.objective) + 1e-9
            assert model.admits(found.values)
            branched += found.nodes > 2
    assert branched > 3


def test_bundles():
    scenarios = Scenarios.table([[5, 0], [7, 1], [5, 2], [9, 3]], [0.2, 0.5, 0.295, 0])
    equal = bundled(scenarios, HedgingOptions(bundle_by=0))
    assert [own.tolist() for own in equal.members] == [[0, 2], [1]]
    assert equal.weights.sum() == pytest.approx(1)
    assert equal.weights[0] * equal.own(0).probabilities == pytest.approx([0.2, 0.295])
    in_order = bundled(scenarios, HedgingOptions(bundles=2))
    assert [own.tolist() for own in in_order.members] == [[0, 1], [2, 3]]
