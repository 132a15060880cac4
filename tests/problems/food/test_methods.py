import numpy as np
import pytest

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.methods import Options
from stochsupply.methods.benders.convex import ConvexCombinations
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.progress import Progress
from stochsupply.problems.food import PROBLEM
from stochsupply.problems.food.formulations import build
from stochsupply.problems.food.solving import PAPER_METHODS
from stochsupply.solvers import get_solver
from tests.problems.food.samples import changed, generated, solved
from tests.programs import newsvendor, reference

SAMPLING = {"replications": 2, "sample_size": 6, "screening_size": 6, "evaluation_size": 20}


def priced(instance, result):
    paper = PROBLEM.build(instance, "paper")
    return evaluate(paper, paper.decision(result.first_stage), Options())


@pytest.mark.parametrize("gamma", [0, 1000])
def test_every_exact_method_proves_the_printed_models_optimum(gamma):
    full = generated(products=5, scenarios=3, periods=3, gamma=gamma)
    # One product worth branding, and one not.
    instance = changed(full, products=[full.products[0], full.products[4]])
    _, expected = reference(PROBLEM.build(instance, "paper"))
    names = [method.name for method in PAPER_METHODS]
    assert len(set(names)) == 9
    for method in (*names, "auto", "extensive", "benders", "multicut"):
        result = solved(instance, method, gap=1e-5)
        assert result.status == "optimal", method
        assert result.objective == pytest.approx(expected, rel=1e-5), method
        assert result.bound >= expected - 1e-4, method
        assert priced(instance, result) == pytest.approx(result.objective), method


@pytest.mark.parametrize("groups", [1, 2])
def test_grouped_cuts_reach_the_same_optimum(groups):
    instance = generated(products=2, scenarios=4, periods=2)
    grouped = solved(instance, "mb", groups=groups)
    assert grouped.objective == pytest.approx(solved(instance, gap=0).objective, rel=1e-4)


def test_a_convex_combination_is_the_best_mix_of_the_latest_points():
    progress = Progress(newsvendor((10, 20, 30), (0.4, 0.5, 0.1)), Options())
    convex = ConvexCombinations(progress, get_solver("highs"), 2)
    mixes = [convex.best(np.array([order])) for order in (0.0, 50.0, 5.0, 12.0)]
    assert mixes[0] is mixes[2] is None
    assert [mixes[1][0], mixes[3][0]] == pytest.approx([20, 12])


@pytest.mark.parametrize("keys", [{}, {"gamma": 1000}, {"pay_on_order": True}], ids=str)
def test_none_of_the_papers_methods_gets_the_wait_and_see_bound(keys, monkeypatch):
    def refuse(*_):
        pytest.fail("the master was unbounded")

    monkeypatch.setattr("stochsupply.methods.benders.root.wait_and_see_bounds", refuse)
    instance = generated(products=2, scenarios=3, periods=2, **keys)
    for method in ("cb", "mb", "mb_h"):
        assert solved(instance, method).status == "optimal"


def test_the_bound_on_a_scenarios_profit_is_reached_where_nothing_costs_anything():
    usual = generated(products=2, scenarios=3, periods=2)
    data = usual.model_dump()
    free = {"holding_cost": 0, "production_cost": 0, "overtime_cost": 0}
    products = [product | free for product in data["products"]]
    products[0]["local_price"] = products[0]["price"] / 2
    instance = changed(
        usual,
        products=products,
        suppliers=[each | {"price": 0, "transport_cost": 0} for each in data["suppliers"]],
        retailers=[each | {"transport_cost": 0} for each in data["retailers"]],
        factories=[each | {"capacity": 1e4} for each in data["factories"]],
        raw_materials={
            kind: each | {"holding_cost": 0} for kind, each in data["raw_materials"].items()
        },
    )
    program = PROBLEM.build(instance, "paper")
    costs = [program.hints.recourse_bound(program.scenarios.outcome(at), 1) for at in range(3)]
    assert -np.mean(costs) == pytest.approx(reference(program)[1])


def test_the_hull_leaves_the_largest_instance_well_scaled():
    assert build(generated(products=24, scenarios=2), "paper", "widened").magnitudes.well_scaled


def test_the_hull_records_the_sourcing_strategy():
    result = solved(generated(products=2, scenarios=2, periods=2), "mb_h")
    assert result.first_stage["local[p1]"] == result.first_stage["strategy[local]"] == 1
    assert result.first_stage["order[1,mainstream,factory]"] == pytest.approx(0, abs=1e-6)


def test_the_printed_bound_on_orders_can_cut_off_the_optimum_and_so_proves_nothing():
    usual = generated(products=2, scenarios=3, periods=2)
    suppliers = usual.model_dump()["suppliers"]
    suppliers[1] |= {"availability": {"least": 0.3, "most": 0.4}, "spot_surcharge": {"mean": 1}}
    scarce = changed(usual, suppliers=suppliers[1:])
    for instance, cut_off in ((usual, False), (scarce, True)):
        best = solved(instance, gap=0).objective
        printed = solved(instance, "mb_h", hull_bound="printed")
        assert (printed.objective < 0.999 * best) == cut_off
        assert (printed.status, printed.bound) == ("feasible", None)
        assert solved(instance, "mb_h").objective == pytest.approx(best, rel=1e-4)


def test_the_hull_is_refused_where_no_bound_on_orders_holds():
    usual = generated(products=1, scenarios=2, periods=2)
    suppliers = usual.model_dump()["suppliers"]
    suppliers[1]["availability"] = {"least": 0, "most": 1}
    instance = changed(usual, suppliers=suppliers)
    with pytest.raises(UnsupportedError, match="'local' can be as low as 0"):
        solved(instance, "mb_h")
    assert solved(instance).status == "optimal"


def test_the_mean_value_plan_expects_a_delay_of_exactly_one_period():
    instance = generated(products=1, scenarios=8, periods=3, local_premium=0, early_use=False)
    suppliers = instance.model_dump()["suppliers"]
    suppliers[0]["spot_surcharge"] = {"mean": 0.5}
    instance = changed(instance, suppliers=suppliers)
    eev, rp, ws = (solved(instance, m) for m in ("expected_value", "auto", "wait_and_see"))
    orders = [eev.first_stage[f"order[{t},mainstream,factory]"] for t in (1, 2)]
    assert orders == pytest.approx([3 * 52.8] * 2)
    assert eev.objective == pytest.approx(priced(instance, eev))
    assert eev.objective < rp.objective < ws.bound


def test_the_bound_on_eev_in_a_case_worked_by_hand():
    """The mean delay is one period, so the mean-value plan may order anything in the last one."""
    base = generated(products=1, periods=2, local_premium=0, early_use=False)
    scenarios = [{"spot_price": {"mainstream": 1}, "delay": {"mainstream": n}} for n in (0, 2)]
    mainstream = base.model_dump()["suppliers"][:1]
    instance = changed(base, sample=None, scenarios=scenarios, suppliers=mainstream)
    result, demand = solved(instance, "spot_only", gap=0), 3 * 52.8
    spot_only = 2 * demand * (2.49 - 1.06 - 0.1 - 0.02 - 2 * 0.05)
    # In half of the scenarios an order arrives at once, and is paid for and held to the horizon.
    waste = 0.5 * (demand * (0.36 + 2 * 0.05) + 1.25 * demand * (0.36 + 0.05))
    assert result.objective == pytest.approx(spot_only) == priced(instance, result)
    assert result.metrics == pytest.approx(
        {"order_cost": waste, "eev_bound": spot_only - waste}, rel=1e-4
    )


@pytest.mark.parametrize(
    "keys", [{"gamma": 100}, {"late_delivery": "spoiled"}, {"pay_on_order": True}], ids=str
)
def test_the_bound_on_eev_holds_with_the_largest_free_order(keys):
    instance = generated(products=2, scenarios=6, periods=4, **keys)
    bound, plan = solved(instance, "spot_only"), solved(instance, "expected_value")
    if not instance.readings.pay_on_order:
        plan.first_stage["order[4,mainstream,factory]"] = 1.25 * 3 * (52.8 + 76.8)
    assert 0 < bound.metrics["eev_bound"] < priced(instance, plan)


def test_there_is_no_bound_on_eev_where_late_orders_are_forbidden():
    with pytest.raises(UnsupportedError, match="no lower bound"):
        solved(generated(late_delivery="forbidden"), "spot_only")


def test_a_target_keeps_the_price_of_orders_that_are_paid_in_advance():
    instance = generated(products=1, scenarios=6, periods=2, pay_on_order=True)
    result = solved(instance, "integrated", target=0.5, **SAMPLING)
    assert result.objective == pytest.approx(priced(instance, result))
    assert result.objective == pytest.approx(solved(instance).objective, rel=0.01)


@pytest.mark.parametrize("approach", ["integrated", "decoupled"])
@pytest.mark.parametrize("service", ["mean", "sum"])
def test_a_target_is_reached_out_of_sample(approach, service):
    instance = generated(products=5, scenarios=4, periods=2, service=service)
    free = solved(instance, approach, **SAMPLING)
    held = solved(instance, approach, target=0.95, **SAMPLING)
    assert free.metrics["service_cvar"] < 90
    assert held.metrics["service_cvar"] == pytest.approx(95)
    assert (held.status, held.bound) == ("feasible", None)
    assert held.objective == pytest.approx(priced(instance, held))


def test_the_search_finds_about_the_least_weight_that_reaches_the_target():
    keys = {"products": 5, "scenarios": 12, "periods": 1}
    found = solved(generated(**keys), "integrated", target=0.95, reach="search", **SAMPLING)

    def service(gamma):
        instance = generated(**keys, gamma=gamma)
        return solved(instance, gap=0).first_stage["eta"]

    gamma = found.metrics["chosen_gamma"]
    assert service(0.8 * gamma) < 0.95 <= service(gamma)


def test_the_decoupled_approach_overlooks_capacity():
    roomy = generated(products=1, scenarios=10, periods=2, gamma=10)
    instance = changed(roomy, factories=[{"name": "factory", "capacity": 60}])
    integrated, decoupled = (solved(instance, m, **SAMPLING) for m in ("integrated", "decoupled"))
    assert decoupled.objective == pytest.approx(priced(instance, decoupled))
    assert decoupled.objective < integrated.objective <= solved(instance).bound


def test_as_printed_the_decoupled_approach_buys_nothing_and_brands_everything():
    result = solved(
        generated(products=5, scenarios=2, periods=2), "decoupled", link="none", **SAMPLING
    )
    assert result.metrics["local_brands"] == 5
    assert sum(x for name, x in result.first_stage.items() if name.startswith("order")) < 1


def test_a_target_beside_a_weight_is_refused():
    with pytest.raises(InputError, match="not both"):
        solved(generated(gamma=1), "integrated", target=0.9)


def test_an_approach_out_of_time_says_so():
    result = solved(generated(), "integrated", time_limit=0.01)
    assert result.status == "no_solution"
    assert result.message
