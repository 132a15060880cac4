"""Huge limits that stand for none, and huge limits that bind."""

from unittest.mock import Mock

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, solve
from stochsupply.clock import OutOfTime
from stochsupply.methods import get_method, interruption
from stochsupply.methods.benders import MulticutOptions
from stochsupply.methods.watch import Watch, follow, watching

DEMANDS = np.linspace(1.1, 7.7, 8)


@pytest.mark.parametrize("method", ["auto", "extensive", "integer_master"])
@pytest.mark.parametrize("stage", ["first", "second"])
@pytest.mark.parametrize("limit", [1e8, 1e9, 1e13, 1e18])
def test_terms_that_rest_on_huge_limits_do_not_cancel_a_shortage(method, stage, limit):
    model = Builder()
    own = getattr(model, stage)
    bought, sold = (own.variables(name, lower=-limit, upper=limit) for name in ("bought", "sold"))
    made = model.first.variables("made", upper=2)
    lorries = model.second.variables("lorries", integer=True, upper=9)
    own.require("trade", bought - sold <= 2.3)
    model.second.require("demand", made + lorries + bought - sold >= model.random())
    model.minimise(made + 2 * lorries)
    result = solve(model.build(Scenarios.table(DEMANDS)), method, gap=0)
    # The best quantity fills some scenario's last lorry exactly.
    costs = [
        x + 2 * np.ceil(np.maximum(DEMANDS - 2.3 - x - 1e-9, 0)).mean()
        for x in [0, 2, *((DEMANDS - 2.3) % 1), *((DEMANDS - 2.3) % 1 + 1)]
    ]
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(costs)))


@pytest.mark.parametrize("method", ["auto", "multicut"])
@pytest.mark.parametrize("stage", ["first", "second"])
@pytest.mark.parametrize("as_row", [False, True])
@pytest.mark.parametrize("bounded_anyway", [False, True])
def test_a_huge_limit_that_binds_is_kept(method, stage, as_row, bounded_anyway):
    model = Builder()
    own = getattr(model, stage)
    sold = own.variables("sold", upper=np.inf if as_row else 1e9)
    if as_row:
        own.require("market", sold <= 1e9)
    if bounded_anyway:
        own.require("plant", sold <= 1e4 * own.variables("lines", upper=1e6))
    stock, short = model.first.variables("stock", upper=3), model.second.variables("short")
    model.second.require("demand", stock + short >= model.random())
    model.maximise(sold - stock - 2 * short)
    result = solve(model.build(Scenarios.table(DEMANDS)), method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1e9, rel=1e-4))


@pytest.mark.parametrize("stage", ["first", "second"])
@pytest.mark.parametrize("time_to_price", [True, False])
def test_an_interruption_never_reports_a_cost_that_passes_a_huge_limit(
    stage, time_to_price, monkeypatch
):
    model = Builder()
    own = getattr(model, stage)
    sold = own.variables("sold", upper=1e9)
    own.require("plant", sold <= 1e4 * own.variables("lines", upper=1e6))
    stock, short = model.first.variables("stock", upper=3), model.second.variables("short")
    model.second.require("demand", stock + short >= model.random())
    model.maximise(sold - stock - 2 * short)
    program, moments = model.build(Scenarios.table(DEMANDS)), []
    watch = Watch(lambda _: moments.append(watch.standing()))
    with watching(watch):
        get_method("multicut").run(follow(program), MulticutOptions())
    if not time_to_price:
        monkeypatch.setattr(interruption, "strict_evaluator", Mock(side_effect=OutOfTime))
    found = [interruption.interrupted_result(known, -1.0, 10.0).objective for known in moments]
    assert moments and all(objective is None or objective <= 1e9 for objective in found)
    assert watch.standing().cost == pytest.approx(-1e9, rel=1e-4)
