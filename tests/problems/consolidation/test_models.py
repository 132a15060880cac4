import numpy as np
import pytest

from stochsupply.errors import UnsupportedError
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.consolidation import PROBLEM
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.routes import recourse_costs
from stochsupply.program import Status
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import get_solver
from tests.problems.consolidation.enumeration import enumerated, solved, tiny

MODELS = ["3.1", "4.1", "4.2"]


def check(model, seed, method, **options):
    truth, result = enumerated(model, seed), solved(tiny(model, seed), method, gap=0, **options)
    if truth.optimum == np.inf:
        assert result.status is Status.INFEASIBLE, seed
        return
    assert result.status is Status.OPTIMAL, seed
    assert result.objective == pytest.approx(truth.optimum, rel=1e-5), seed
    assert truth.cost_of(result.first_stage) == pytest.approx(result.objective, rel=1e-5), seed
    printed = PROBLEM.build(tiny(model, seed), "paper")
    decision = printed.decision(result.first_stage)
    assert printed.first.admits(decision), seed
    if model == "3.1":
        assert evaluate(printed, decision, Options()) == pytest.approx(result.objective), seed


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_both_formulations_agree_with_enumeration(model, formulation):
    for seed in range(12):
        check(model, seed, "extensive", formulation=formulation)


@pytest.mark.parametrize("model", MODELS)
def test_auto_agrees_with_enumeration(model):
    for seed in range(20):
        check(model, seed, "auto", jobs=1 + seed % 2)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("method", "formulation"), [("benders", "strong"), ("multicut", "paper"), ("auto", "paper")]
)
def test_the_general_methods_agree_with_enumeration(model, method, formulation):
    for seed in (1, 2):
        check(model, seed, method, formulation=formulation)


@pytest.mark.parametrize("method", ["l_cut", "cut_1", "cut_2", "cut_3a", "cut_3ab"])
def test_the_thesis_methods_agree_with_enumeration(method):
    check("4.2", 1, method, retain=0, alternate=False, tree=False)
    check("4.2", 2, method, retain=1)
    check("4.1", 3, method, retain=1, retain_by="kmeans")
    check("4.2", 5, f"{method}_strong")
    check("4.1", 2, f"{method}_strong", retain=1)


@pytest.mark.parametrize("model", ["4.1", "4.2"])
def test_the_first_master_knows_each_scenarios_cost_with_every_option(model):
    for seed in (1, 2, 3):
        truth, result = enumerated(model, seed), solved(tiny(model, seed), "l_cut", retain=0)
        least = truth.recourse[-1] @ truth.instance.probabilities
        assert least - 1e-6 <= result.metrics["root_bound"] <= truth.optimum + 1e-6


@pytest.mark.parametrize("model", ["4.1", "4.2"])
def test_routes_price_any_plan_as_enumeration_does(model):
    for seed in range(12):
        truth, data = enumerated(model, seed), Data(tiny(model, seed))
        for at in np.random.default_rng(seed).choice(len(truth.plans), 6):
            if truth.optimum < np.inf:
                costs = recourse_costs(
                    data, data.reserved(truth.plans[at]), data.scenarios, Options()
                )
                assert costs == pytest.approx(truth.recourse[at])


def test_the_tiny_instances_include_infeasible_ones_but_few():
    infeasible = sum(enumerated("3.1", seed).optimum == np.inf for seed in range(20))
    assert 1 <= infeasible <= 10


def test_the_strong_relaxation_is_tighter():
    instance = generate(ConsolidationKeys(suppliers=2, customers=2, pairs=3, scenarios=2), 1)
    bounds = []
    for formulation in ("paper", "strong"):
        lp = get_solver("highs").load_lp(extensive_form(PROBLEM.build(instance, formulation)))
        assert lp.solve() is Status.OPTIMAL
        bounds.append(lp.objective())
    assert bounds[1] > 1.2 * bounds[0]


def test_the_relaxation_lies_below_model_4_1_and_returns_no_decision():
    direct, decomposed = (
        solved(tiny("4.1", 1), "relaxation", by=by) for by in ("extensive", "benders")
    )
    assert direct.objective == pytest.approx(decomposed.objective, rel=1e-4)
    assert direct.objective < enumerated("4.1", 1).optimum
    assert direct.first_stage == {}
    assert 0 < direct.metrics["binary_share"] < 1


@pytest.mark.parametrize(
    ("model", "method"), [("3.1", "l_cut"), ("3.1", "stability"), ("4.2", "relaxation")]
)
def test_a_method_of_another_model_is_refused(model, method):
    with pytest.raises(UnsupportedError, match=f"Model {model}"):
        solved(tiny(model, 1), method)
