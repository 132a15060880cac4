"""Branch and price on the tenders, against the extensive form and against `evaluate`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, clock, evaluate, solve
from stochsupply.errors import UnsupportedError
from stochsupply.methods import Options, evaluation
from stochsupply.methods.progress import Progress
from stochsupply.methods.tender_space import (
    branch_and_price,
    branching,
    master,
    staircase,
    value_function,
    why_unsupported,
)
from stochsupply.solvers import get_solver
from tests.numerics import blocks, oracle
from tests.numerics.building import build
from tests.numerics.case import Draft
from tests.numerics.checking import faults
from tests.numerics.models import Dice
from tests.programs import newsvendor, reference

ROUTE = "Branch and price on the tenders"


def capacities(scenarios, seed=0, tasks=2):
    """Two resources grow over two periods, at a fixed charge, and random tasks are assigned."""
    rng, model = np.random.default_rng(seed), Builder("capacities")
    added = model.first.variables("added", 2, 2)
    charged = model.first.variables("charged", 2, 2, upper=1, integer=True)
    model.first.require("charge", added <= 1.5 * charged)
    size = model.random(tasks, 2)
    given = model.second.variables("given", 2, tasks, 2, upper=1, integer=True)
    dropped = model.second.variables("dropped", tasks, 2)
    for period in range(2):
        load = (given[:, :, period] * size[:, period]).sum(axis=1)
        model.second.require(f"load{period}", load <= added[:, : period + 1].sum(axis=1))
    model.second.require("once", given.sum(axis=0) + dropped == 1)
    model.minimise(
        (added * rng.uniform(10, 30, (2, 2)) + charged * rng.uniform(5, 20, (2, 2))).sum()
        + (given * rng.uniform(1, 9, (2, tasks, 2))).sum()
        + (dropped * rng.uniform(30, 90, (tasks, 2))).sum()
    )
    return model.build(Scenarios.table(rng.uniform(0.5, 1.5, (scenarios, 2 * tasks))))


def trucks(demands, most=np.inf, load=1.0, yields=None, hired=False):
    """Stock costs 1 a unit, and each truck that makes up a shortfall costs 10."""
    model = Builder("trucks")
    stock, demand = model.first.variables("stock", 1, upper=most), model.random(1)
    sent = model.second.variables("sent", 1, integer=True)
    supply, cost = stock * (demand if yields else 1) + load * sent, stock + 10 * sent
    if hired:
        extra = model.second.variables("hired", 1)
        supply, cost = supply + extra, cost + 20 * extra
    model.second.require("demand", supply >= demand)
    model.minimise(cost.sum())
    return model.build(Scenarios.table(demands))


def ungated(program, **options):
    settings = Options(**options)
    return branch_and_price(Progress(program, settings), settings)


def test_random_members_of_the_class_agree_with_exact_arithmetic():
    statuses, branched = set(), 0
    for seed in range(60):
        dice = Dice(seed)
        dice.count = dice.whole(2, 3)
        blocks.blocks(draft := Draft(dice.count), dice, {"incomplete"} if seed % 3 else set())
        case = draft.case("blocks", np.arange(dice.count), dice.whole(1, 5, random=True) * 1.0)
        case.maximise = dice.chance(0.5)
        result = ungated(build(case))
        assert not faults(case, result, optimum=oracle.optimum(case)), seed
        assert not result.message, seed
        statuses.add(result.status)
        branched += (result.nodes or 0) > 1
    assert statuses == {"optimal", "infeasible"} and branched >= 15


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_the_extensive_form(seed, solver_name):
    program = capacities(6, seed)
    result = ungated(program, gap=0, solver=solver_name)
    assert result.status == "optimal" and not result.message
    assert result.objective == pytest.approx(reference(program)[1], rel=2e-6)


@pytest.fixture(params=["highs", "gurobi"])
def solver_name(request):
    try:
        return get_solver(request.param).name
    except UnsupportedError as error:
        pytest.skip(str(error))


def test_the_example_of_schultz_stougie_and_van_der_vlerk_agrees_with_enumeration():
    weights, profits = np.array([[2, 3, 4, 5], [6, 1, 3, 2]]), np.array([16, 19, 23, 28])
    rooms = np.array(list(itertools.product(np.arange(5, 15.5, 0.5), repeat=2)))
    model = Builder("knapsacks")
    x = model.first.variables("x", 2, upper=5)
    y = model.second.variables("y", 4, upper=1, integer=True)
    model.second.require("room", (y * weights).sum(axis=1) + x <= model.random(2))
    model.maximise((x * np.array([1.5, 4])).sum() + (y * profits).sum())
    result = solve(model.build(Scenarios.table(rooms)))

    packs = np.array(list(itertools.product((0, 1), repeat=4)))
    left = rooms[:, None] - packs @ weights.T
    best = max(
        1.5 * a + 4 * b + ((left >= (a, b)).all(axis=2) * (packs @ profits)).max(axis=1).mean()
        for a, b in itertools.product(np.arange(0, 5.5, 0.5), repeat=2)
    )
    assert result.route.startswith(ROUTE) and result.status == "optimal"
    assert result.objective == pytest.approx(best)


@pytest.mark.parametrize("seed", range(2))
def test_a_decision_on_the_steps_has_one_price(seed):
    program = capacities(20, seed)
    result = solve(program)
    assert result.route.startswith(ROUTE) and result.status == "optimal"
    price = pytest.approx(result.objective, rel=1e-12)
    assert evaluate(program, result.first_stage).objective == price
    # This is the function that `verify` calls.
    assert evaluation.evaluate(program, program.decision(result.first_stage), Options()) == price
    lower = {
        name: value * (1 - 1e-4 * ("added" in name)) for name, value in result.first_stage.items()
    }
    assert evaluate(program, lower).objective > result.objective + 0.1


@pytest.mark.parametrize("apart", [1e-15, 1e-11, 1e-9, 1e-7, 1e-6])
@pytest.mark.parametrize("most", [np.inf, 0.3])
def test_steps_within_a_tolerance_of_each_other_have_one_price(apart, most):
    program = trucks([0.1, 0.3, 0.3 + apart], most)
    result = solve(program, tender_columns=0)
    assert result.route.startswith(ROUTE)
    assert evaluate(program, result.first_stage).objective == pytest.approx(result.objective)
    if most == np.inf or apart == 1e-15:
        assert (result.status, result.objective) == ("optimal", pytest.approx(0.3, rel=1e-5))


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (newsvendor(), "no integer variable"),
        (trucks([1, 2], yields=True), "random entry of the technology matrix"),
        (trucks([1, 2], hired=True), "not a mere slack"),
        (capacities(2, tasks=51), "a block has 102 integers"),
    ],
)
def test_what_is_outside_the_class_goes_another_way(program, cause):
    assert cause in why_unsupported(program)
    assert not solve(program, tender_columns=0, time_limit=0.05).route.startswith(ROUTE)


def test_an_option_and_the_size_decide_whether_auto_takes_it():
    program = trucks([1.5, 2.5])
    assert not why_unsupported(program)
    routes = [solve(program, tender_columns=least).route for least in (2, 3, None)]
    assert [route.startswith(ROUTE) for route in routes] == [True, False, False]


def test_a_block_with_too_many_solutions_is_left_to_the_extensive_form():
    result = solve(trucks([400.5, 900.5], load=1e-3), tender_columns=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(900.5))
    assert "too many solutions" in result.message


def test_boxes_and_columns_are_forgotten_without_harm(monkeypatch):
    program, roots, root = capacities(60), [], staircase.Staircase._root
    optimum = ungated(program, gap=0).objective
    monkeypatch.setattr(master, "_COLUMNS_FOR_A_ROW", 1)
    monkeypatch.setattr(staircase, "_BUDGET", 50)
    monkeypatch.setattr(value_function, "_MEMORY", 100_000)
    monkeypatch.setattr(staircase.Staircase, "_root", lambda own: roots.append(1) or root(own))
    result = ungated(program, gap=0)
    assert len(roots) > 2 and not result.message
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))


def test_without_memory_the_extensive_form_starts_from_what_was_found(monkeypatch):
    program, starts, minimise = capacities(6), [], staircase.Staircase.minimise
    progress = Progress(program, Options())

    def exhausted(*arguments):
        if progress.decision is None:
            return minimise(*arguments)
        starts.append(progress.decision)
        raise staircase.Unsuited("there is no room")

    monkeypatch.setattr(staircase.Staircase, "minimise", exhausted)
    result = branch_and_price(progress, Options())
    assert result.message == "The extensive form was solved instead, because there is no room."
    assert np.array_equal(progress.start, starts[0])
    assert result.objective == pytest.approx(reference(program)[1], rel=1e-4)


def test_wherever_time_runs_out_the_optimum_is_enclosed(monkeypatch):
    program = capacities(30)
    optimum, ticks, statuses = ungated(program, gap=0).objective, itertools.count(), set()
    monkeypatch.setattr(clock, "now", lambda: float(next(ticks)))
    for limit in (1, 10, 20, 30, 40, 50, 60, 80, 100, 10_000):
        result = ungated(program, time_limit=limit)
        statuses.add(result.status)
        assert result.seconds <= limit + 10
        assert result.bound is None or result.bound <= optimum + 1e-9
        assert result.objective is None or result.objective >= optimum * (1 - 1e-6)
    assert statuses == {"no_solution", "feasible", "optimal"}


def test_a_search_that_stalls_gives_the_extensive_form_a_turn(monkeypatch):
    monkeypatch.setattr(branching, "children", lambda _function, node, *_: [replace(node)])
    program = capacities(6)
    result = solve(program, tender_columns=0, patience=0.01, time_limit=60)
    assert result.route.startswith(ROUTE) and "finished the solve" in result.route
    assert result.objective == pytest.approx(reference(program)[1], rel=1e-4)


def test_a_callback_sees_the_search_and_can_interrupt_it():
    def interrupt(update):
        if update.objective is not None and update.bound is not None:
            raise KeyboardInterrupt(update.objective - update.bound)

    with pytest.raises(KeyboardInterrupt) as stop:
        solve(capacities(30), progress=interrupt)
    assert stop.value.args[0] > 0.1
