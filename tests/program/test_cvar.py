import numpy as np
import pytest

from stochsupply.analysis.risk import risk
from stochsupply.errors import InputError
from stochsupply.methods import Options, solve
from stochsupply.methods.evaluation import Evaluator
from stochsupply.program import Builder, Scenarios
from stochsupply.program.cvar import cvar, risk_averse
from tests.programs import newsvendor, random_program, reference

DEMANDS = np.array([5.0, 12, 20, 26, 40])
PROBABILITIES = np.array([0.1, 0.15, 0.3, 0.25, 0.2])
ALPHA = 0.8


def tail_of_profit(order):
    """By hand: the worst fifth is all of the first scenario and 0.1 of the second."""
    return np.mean(4 * np.minimum(order, DEMANDS[:2]) - order)


def mixed(order, weight):
    mean = PROBABILITIES @ (4 * np.minimum(order, DEMANDS) - order)
    return (1 - weight) * mean + weight * tail_of_profit(order)


@pytest.mark.parametrize("method", ["extensive", "multicut"])
@pytest.mark.parametrize("worst", ["high", "low"])
def test_a_term_gives_the_best_order_by_enumeration(worst, method):
    model = Builder()
    order = model.first.variables("order")
    sold = model.second.variables("sold", upper=model.random())
    model.second.require("stock", sold <= order)
    profit = 4 * sold - order
    if worst == "low":
        model.maximise(0.4 * profit + 0.6 * cvar(model, profit, ALPHA, worst="low"))
    else:
        model.minimise(-0.4 * profit + 0.6 * cvar(model, -profit, ALPHA))
    result = solve(model.build(Scenarios.table(DEMANDS, PROBABILITIES)), method, gap=0)
    best = max(DEMANDS, key=lambda each: mixed(each, 0.6))
    assert best < 26  # the risk-neutral order
    assert result.first_stage["order"] == pytest.approx(best, abs=1e-3)
    assert abs(result.objective) == pytest.approx(mixed(best, 0.6), rel=1e-5)


@pytest.mark.parametrize("weight", [0, 0.6, 1])
def test_a_finished_program_becomes_risk_averse(weight):
    program = risk_averse(newsvendor(DEMANDS, PROBABILITIES), ALPHA, weight)
    best = max(mixed(order, weight) for order in DEMANDS)
    assert solve(program, gap=0).objective == pytest.approx(best, rel=1e-5)


def test_random_costs_offsets_and_entries_all_count_towards_the_tail():
    checked = 0
    for seed in range(30):
        program = random_program(seed, "mixed")
        weights = program.scenarios.probabilities
        if reference(program)[0] != "optimal" or abs(weights.sum() - 1) > 1e-9:
            continue
        result = solve(risk_averse(program, 0.7, 0.5), "extensive", gap=0)
        decision = program.decision(result.first_stage)
        costs = program.first.value(decision) + Evaluator(program, Options()).recourse_costs(
            decision
        )
        measured = risk(program.sign * costs, weights, 0.7, program.maximise)
        assert result.objective == pytest.approx((measured.mean + measured.cvar) / 2, abs=1e-5)
        checked += 1
    assert checked >= 8


def test_bad_arguments_are_refused():
    model = Builder()
    amounts = model.second.variables("amounts", 3)
    with pytest.raises(InputError, match="below 1"):
        cvar(model, amounts.sum(), 95)
    with pytest.raises(InputError, match="sum it first"):
        cvar(model, amounts, 0.9)
    with pytest.raises(InputError, match="'high' or 'low'"):
        cvar(model, amounts.sum(), 0.9, worst="upper")
    with pytest.raises(InputError, match="from 0 to 1"):
        risk_averse(newsvendor(), 0.9, 2)
    with pytest.raises(InputError, match="already has"):
        risk_averse(risk_averse(newsvendor(), 0.9, 0.5), 0.9, 0.5)
