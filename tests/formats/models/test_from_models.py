import subprocess
import sys
from dataclasses import replace
from math import inf

import gurobipy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from stochsupply import Builder, Scenarios, from_models, solve
from stochsupply.errors import InputError, UnsupportedError
from stochsupply.formats.smps import read_smps, write_smps
from tests.formats.models.writers import (
    WAYS,
    Plain,
    as_gurobi,
    as_pyomo,
    awkward,
    extensive_optimum,
    models,
)
from tests.formats.smps.toy import optimum

DEMANDS, CHANCES = [3.5, 8.5, 14.5], [0.2, 0.5, 0.3]


def shop(demand, integer=False, maximise=False, sell="sell"):
    sign = 1 if maximise else -1
    return Plain(
        {"buy": (0, inf, False), sell: (0, inf, integer)},
        {
            "room": (-inf, {"buy": 1}, 100),
            "stock": (-inf, {sell: 1, "buy": -1}, 0),
            "demand": (-inf, {sell: 1}, demand),
        },
        {"buy": -2 * sign, sell: 5 * sign},
        maximise=maximise,
    )


@pytest.mark.parametrize(
    ("hard", "objective", "bought"), [(False, -20.5, 8.5), (True, 19.0, 8.0)], ids=["lp", "max-mip"]
)
@pytest.mark.parametrize("way", ["builder", "smps", *WAYS])
def test_one_model_in_every_way(way, hard, objective, bought, tmp_path):
    if way in WAYS:
        plains = [shop(demand, hard, hard) for demand in DEMANDS]
        program = from_models(models(way, plains, tmp_path), ["buy"], CHANCES)
        assert list(program.labels.second_columns) == ["sell"]
        assert program.scenarios.values().tolist() == [[demand] for demand in DEMANDS]
    else:
        model = Builder()
        buy = model.first.variables("buy", upper=100)
        sell = model.second.variables("sell", upper=model.random(), integer=hard)
        model.second.require("stock", sell <= buy)
        model.maximise(5 * sell - 2 * buy) if hard else model.minimise(2 * buy - 5 * sell)
        program = model.build(Scenarios.table(DEMANDS, CHANCES))
    if way == "smps":
        write_smps(program, tmp_path / "shop.cor")
        program = read_smps(tmp_path / "shop.cor")
    result = solve(program, jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))
    assert result.first_stage == pytest.approx({"buy": bought})


@pytest.mark.parametrize("way", WAYS)
def test_awkward_models_have_the_optimum_of_their_extensive_form(way, tmp_path):
    chances = [0.1, 0.2, 0.3, 0.4]
    for seed in range(4):
        plains = list(awkward(seed))
        program = from_models(models(way, plains, tmp_path), "x?", chances)
        assert optimum(program) == pytest.approx(extensive_optimum(plains, program.names, chances))
        assert sorted(program.names) == ["x1", "x2"]
        assert {name[:6] for name in program.labels.first_rows} == {"budget"}
        # Each scenario keeps its own first-stage cost.
        alone = program.with_scenarios(program.scenarios.subset([2], np.ones(1)))
        assert optimum(alone) == pytest.approx(extensive_optimum(plains[2:3], program.names, [1]))


@pytest.mark.parametrize("method", ["auto", "multicut"])
def test_methods_solve_awkward_models(method):
    plains = list(awkward(6))
    result = solve(from_models(map(as_pyomo, plains), "x*"), method, gap=1e-7, jobs=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(extensive_optimum(plains, ["x1", "x2"], [0.25] * 4))


def indexed():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b"], [2030, 2031], bounds=(0, 9))
    model.xa, model.y = pyo.Var(bounds=(0, 4)), pyo.Var(within=pyo.NonNegativeReals)
    model.need = pyo.Param(mutable=True, initialize=0)
    model.meet = pyo.Constraint(expr=model.x["a", 2031] + model.xa + model.y >= model.need)
    model.cost = pyo.Objective(expr=sum(model.x.values()) + 3 * model.y + 2 * model.xa)
    return model


@pytest.mark.parametrize(
    ("pattern", "count"), [("x[*]", 4), ("x", 4), ("x*", 5), ("x[a,*]", 2), ("x[b,2030]", 1)]
)
def test_brackets_are_literal(pattern, count, tmp_path):
    assert len(from_models([indexed()], [pattern]).names) == count
    indexed().write(str(tmp_path / "m.lp"), io_options={"symbolic_solver_labels": True})
    assert len(from_models([tmp_path / "m.lp"], [pattern]).names) == count


def test_one_model_that_a_generator_changes(caplog):
    model = indexed()

    def scenarios():
        for need, fixed in ((2, None), (6, 1), (8, None)):
            model.need = need
            model.y.unfix() if fixed is None else model.y.fix(fixed)
            yield model

    program = from_models(scenarios(), "x")
    result = solve(program, "extensive")
    assert result.objective == pytest.approx(5 + (3 + 2 * 3) / 3)
    assert program.labelled("x", result).loc["a"].to_dict() == pytest.approx({2030: 0, 2031: 5})
    assert "are the same" not in caplog.text
    from_models(list(scenarios()), "x")
    assert "all 3 models are the same" in caplog.text


def test_a_fixed_variable_may_carry_the_data():
    def scenario(need):
        model = indexed()
        model.y.fix(need)
        model.cover = pyo.Constraint(expr=model.xa >= model.y)
        return model

    assert optimum(from_models(map(scenario, [1, 3]), "x*")) == pytest.approx(2 * 3 + 3 * 2)


def test_probabilities_follow_the_names_of_scenarios():
    named = {"low": as_pyomo(shop(1)), "high": as_gurobi(shop(9))}
    for chances in ({"high": 0.9, "low": 0.1}, pd.Series({"high": 0.9, "low": 0.1})):
        scenarios = from_models(named, "buy", chances).scenarios
        assert (scenarios.names, scenarios.probabilities.tolist()) == (["low", "high"], [0.1, 0.9])
    with pytest.raises(InputError, match="differ in 'high'"):
        from_models(named, "buy", {"low": 0.1, "top": 0.9})
    with pytest.raises(InputError, match="2 scenarios have 3 probabilities"):
        from_models(named, "buy", CHANCES)


def changed(**changes):
    plain = shop(5)
    new = {key: getattr(plain, key) | v if isinstance(v, dict) else v for key, v in changes.items()}
    return replace(plain, **new)


@pytest.mark.parametrize("way", ["pyomo", "pulp", "gurobi lp"])
@pytest.mark.parametrize(
    ("second", "message"),
    [
        (
            changed(rows={"room": (-inf, {"buy": 1}, 50)}),
            "'room.* is 100 in scenario 1.* but 50 in",
        ),
        (changed(variables={"buy": (0, 7, False)}), "upper bound of 'buy' is inf .* but 7"),
        (
            changed(variables={"sell": (0, inf, True)}),
            "'sell' is an integer variable in scenario 2",
        ),
        (changed(rows={"cap": (-inf, {"sell": 1}, 3)}), "scenario 2.* has the constraint 'cap"),
        (changed(maximise=True), "scenario 2.* maximises, but scenario 1"),
        (shop(5, sell="sold"), "do not match: .*'sold'"),
    ],
)
def test_a_mismatch_is_explained(way, second, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_models(models(way, [shop(4), second], tmp_path), "buy")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([indexed()], "xb[*]"), "no variable has the name 'xb\\[\\*\\]'"),
        (([indexed()], []), "give the first-stage variables by name"),
        ((indexed(), "x"), "a list of models"),
        (([], "x"), "at least one scenario"),
        (([3], "x"), "scenario 1: expected a Pyomo.*int"),
        ((["absent.lp"], "x"), "absent.lp: cannot read it"),
        (([pyo.AbstractModel()], "x"), "abstract"),
        (([pyo.ConcreteModel()], "x"), "one active objective"),
        (([as_pyomo(changed(costs={"buy": np.nan}))], "buy"), "cost of 'buy' cannot be nan"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        from_models(*arguments)


def test_what_is_not_linear_is_refused():
    model = indexed()
    model.curve = pyo.Constraint(expr=model.xa * model.y <= 1)
    with pytest.raises(UnsupportedError, match=r"scenario 2: .*'curve' is not linear.*xa\*y"):
        from_models([indexed(), model], "x")
    model.curve.deactivate()
    model.pick = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(UnsupportedError, match="'pick' is a SOSConstraint"):
        from_models([model], "x")
    model = gurobipy.Model()
    x = model.addVar(name="x")
    model.addConstr(x * x <= 1, "curve")
    with pytest.raises(UnsupportedError, match="such as 'curve', so it is not linear"):
        from_models([model], "x")


def test_no_optional_library_is_imported_unasked():
    code = """
import sys
from stochsupply import Builder, Scenarios, from_models
model = Builder()
model.minimise(model.second.variables("y", ["a"], lower=model.random("d", ["a"]))["a"])
model.build(Scenarios.table([1]))
print({"pandas", "pyomo", "pulp", "gurobipy", "openpyxl"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
