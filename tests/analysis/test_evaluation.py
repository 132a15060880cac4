from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stochsupply import Builder, Scenarios, evaluate, read, solve
from stochsupply.errors import InputError, UnsupportedError
from tests.programs import farmer, must_cover, random_program, reference
from tests.shared import INPUTS, public_file

PLAN = {"acres[wheat]": 170, "acres[corn]": 80, "acres[beets]": 250}
HARD = pd.read_csv(INPUTS / "numerics" / "expected.csv").query("status == 'optimal'")


def by_scenario(frame, name):
    return frame[frame.iloc[:, 2] == name]["value"].tolist()


@pytest.mark.parametrize(("money", "tons"), [(1, 1), (1e-3, 1e6), (1e6, 1e-6)])
@pytest.mark.parametrize("profit", [False, True])
def test_the_farmers_sales_and_prices_are_the_textbooks_in_any_units(profit, money, tons):
    program, unit = farmer(profit, money, tons), -money if profit else money
    assert program.magnitudes.well_scaled == (tons == 1)
    found = evaluate(program, PLAN)
    assert found.objective / unit == pytest.approx(-108_390)
    assert (found.scenarios.objective / unit).tolist() == pytest.approx([-167e3, -109_350, -48_820])
    expected = {
        "sold[wheat]": [310, 225, 140],
        "sold[corn]": [48, 0, 0],
        "sold[beets]": [6000, 5000, 4000],
        "bought[corn]": [0, 0, 48],
    }
    for name, amounts in expected.items():
        assert np.divide(by_scenario(found.recourse, name), tons) == pytest.approx(
            amounts, abs=1e-9
        )
    # One more ton for the cattle is one less to sell or, after a bad harvest, one more to buy.
    corn = np.multiply(by_scenario(found.duals, "feed[corn]"), tons / unit)
    assert corn[[0, 2]] == pytest.approx([150, 210])
    assert found.risk(0.7).cvar / unit == pytest.approx(-48_820)


def test_the_textbooks_sales_in_the_pysp_file():
    program = read(public_file("quirks/farmer_pysp.cor"))
    found = evaluate(program, solve(program))
    sales = {"WHEAT": [140, 225, 310], "CORN": [0, 0, 48], "SUGAR_BEETS": [4000, 5000, 6000]}
    for crop, tons in sales.items():
        sold = by_scenario(found.recourse, f"QuantitySubQuotaSold({crop})")
        assert sorted(sold) == pytest.approx(tons, abs=1e-9)


def check_values(program, found):
    """Each scenario's values are feasible and cost what the table of scenarios says."""
    decision = program.decision(found.first_stage)
    for number, rows in found.recourse.groupby("scenario"):
        model = program.recourse_model(program.scenarios.outcome(number - 1), decision)
        assert model.admits(values := rows["value"].to_numpy())
        stated = found.scenarios.second_stage[number - 1]
        assert program.sign * model.value(values) == pytest.approx(stated, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("integer_recourse", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_the_extensive_form_at_a_fixed_decision(seed, integer_recourse):
    program = random_program(seed, "binary", integer_recourse)
    decision = np.eye(5)[seed % 5]
    found = evaluate(program, program.named(decision))
    status, objective = reference(
        replace(program, first=program.first.fixed(np.arange(5), decision))
    )
    assert found.status == status.replace("optimal", "feasible")
    assert found.objective == pytest.approx(objective)
    check_values(program, found)


@pytest.mark.parametrize(("file", "objective"), HARD[["file", "objective"]].to_numpy().tolist())
def test_badly_scaled_programs_get_true_values_and_duals(file, objective):
    program = read(INPUTS / "numerics" / file)
    found = evaluate(program, solve(program, gap=0))
    assert found.objective == pytest.approx(objective, rel=1e-6)
    check_values(program, found)
    if program.integer_recourse:
        return
    # The duals prove each scenario's cost: they attain it in the Lagrangian dual.
    for number, rows in found.duals.groupby("scenario"):
        outcome = program.scenarios.outcome(number - 1)
        model = program.recourse_model(outcome, program.decision(found.first_stage))
        duals = program.sign * rows["value"].to_numpy()
        reduced = model.cost - duals @ model.matrix
        reduced[abs(reduced) <= 1e-9 * (abs(model.cost) + abs(duals) @ abs(model.matrix))] = 0
        terms = [
            *(duals * np.select([duals > 0, duals < 0], [model.row_lower, model.row_upper])),
            *(reduced * np.select([reduced > 0, reduced < 0], [model.lower, model.upper])),
        ]
        cost = program.sign * found.scenarios.second_stage[number - 1]
        assert sum(terms) + model.offset == pytest.approx(cost, rel=1e-6, abs=1e-6)


def test_infeasible_scenarios_are_named_and_rounding_is_forgiven():
    found = evaluate(must_cover([30] * 12 + [20 + 1e-6, 5]), {"capacity": 20})
    assert (found.status, found.objective) == ("infeasible", None)
    assert found.infeasible == list(range(1, 13))
    assert found.recourse.scenario.tolist() == [13, 14]
    assert found.scenarios.objective[[0, 13]].tolist() == [np.inf, 30]
    with pytest.raises(InputError, match="infeasible in scenarios 1, 2, "):
        found.risk()


def test_integer_recourse_has_values_but_no_duals():
    model = Builder("vans")
    own = model.first.variables("own", integer=True)
    hired = model.second.variables("hired", integer=True)
    model.second.require("load", 4 * (own + hired) >= model.random())
    model.maximise(-own - 3 * hired)
    program = model.build(Scenarios.table([3, 9]))
    found = evaluate(program, pd.Series({"own": 1 + 1e-9}))
    assert (found.objective, found.recourse.value.tolist()) == (-4, [0, 2])
    with pytest.raises(UnsupportedError, match="no duals"):
        _ = found.duals
    with pytest.raises(InputError, match=r"'own' is 1\.5, but it must be a whole number"):
        evaluate(program, {"own": 1.5})


@pytest.mark.parametrize("tons", [1, 1e6])
@pytest.mark.parametrize(
    ("decision", "cause"),
    [
        (PLAN | {"acres[rye]": 0}, r"names 'acres\[rye\]'"),
        ({"acres[wheat]": 1, "acres[corn]": 2}, r"no value for 'acres\[beets\]'"),
        (PLAN | {"acres[corn]": 81}, "row 'land': its terms sum to 501, but must be at most 500"),
        (PLAN | {"acres[corn]": -1}, r"'acres\[corn\]' is -1, but it must be at least 0"),
        (PLAN | {"acres[corn]": np.nan}, r"'acres\[corn\]' must be a finite number"),
        ([170, 80, 250], "by name"),
    ],
)
def test_a_wrong_decision_is_refused_by_name(decision, cause, tons):
    with pytest.raises(InputError, match=cause):
        evaluate(farmer(tons=tons), decision)


def test_scenarios_keep_their_names():
    program = must_cover(pd.DataFrame({"scenario": ["dry", "wet"], "demand": [10, 30]}), most=25)
    found = evaluate(program, {"capacity": 20})
    assert (found.infeasible, found.recourse.scenario.tolist()) == (["wet"], ["dry"])
    assert program.labelled("made", found).to_dict() == {"dry": 10}
    assert "feasible in scenario 'wet'." in solve(program).message
