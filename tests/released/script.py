"""A program written against release 0.1.0. It uses every name that the manual gave."""

from pathlib import Path

import numpy as np

import stochsupply
from stochsupply import Builder, Result, Scenarios, Status, StochSupplyError, TwoStageProgram, solve
from stochsupply.analysis.out_of_sample import cost_distribution, out_of_sample
from stochsupply.analysis.risk import risk
from stochsupply.analysis.value import EXPECTED_VALUE, WAIT_AND_SEE, evpi, vss
from stochsupply.formats.smps import read_smps, write_extensive_mps, write_smps
from stochsupply.methods import Options
from stochsupply.problems import Run, Runs
from stochsupply.problems.loading import load_file
from stochsupply.program import Hints, keyed_seed
from stochsupply.program.cvar import cvar, risk_averse
from stochsupply.program.hints import FixedCharges
from tests.released.bakery import PROBLEM, TIMID, Keys, Timid

FILES = Path(__file__).parent / "files"
DEMANDS, CHANCES = [[10, 5], [20, 10], [30, 20]], [0.3, 0.5, 0.2]
EXACT = {"gap": 1e-6}


def bakery():
    goods = ["bread", "cake"]
    model = Builder("bakery")
    made = model.first.variables("made", goods, integer=True)
    model.first.require("oven", made.sum() <= 30)
    sold = model.second.variables("sold", goods, upper=model.random(2))
    model.second.require("stock", sold <= made)
    model.maximise(np.array([5.0, 9.0]) * sold - np.array([2.0, 5.0]) * made)
    scenarios = Scenarios.table(DEMANDS, probabilities=CHANCES)
    return model.build(scenarios, distribution=lambda rng: rng.uniform(5, 30, 2))


def depots(hints=None, integer=False):
    model = Builder("depots")
    is_open = model.first.binaries("open", 3)
    lanes = np.array([[True, True], [True, False], [False, True]])
    sent = model.second.variables("sent", 3, 2, lower=0, upper=40, integer=integer, where=lanes)
    lost = model.second.variables("lost", 2)
    model.second.require("supply", sent.sum(axis=1) <= 18.5 * is_open, where=lanes.any(axis=1))
    model.second.require("demand", sent.sum(axis=0) + lost == model.random(2))
    model.minimise((np.array([40, 25, 31]) * is_open).sum() + 2 * sent.sum() + 7 * lost.sum())
    return model.build(Scenarios.table(DEMANDS), None, hints)


def hinted_depots(integer):
    def no_cut(rows):
        return np.zeros(rows), np.zeros((rows, 3))

    hints = Hints(
        priorities=np.array([2, 1, 0]),
        rounding=np.ceil,
        heuristic=lambda relaxed, seconds: np.ones(3),
        integer_cuts=lambda parameters, linking, seconds: no_cut(1),
    )
    return depots(hints, integer)


def workshop():
    """Capacity is bought first. Then a machine is set up, or not, to meet some of the demand."""
    model = Builder("workshop")
    capacity = model.first.variables("capacity", upper=40)
    set_up = model.second.binaries("set_up")
    made = model.second.variables("made", upper=model.random())
    model.second.require("within", made <= capacity)
    model.second.require("running", made <= 40 * set_up)
    model.minimise(capacity + 30 * set_up - 4 * made)

    def fixed_charges(parameters):
        count = len(parameters)
        return FixedCharges(
            base=np.zeros((count, 2)),
            charges=np.tile([[30.0, 0.0]], (count, 1, 1)),
            needs=np.array([[True]]),
            cost=np.full((count, 1), -4.0),
            matrix=np.ones((count, 2, 1)),
            limits=np.array([[[demand, 0.0], [0.0, 1.0]] for (demand,) in parameters]),
        )

    return model.build(Scenarios.table([5, 20, 35]), hints=Hints(fixed_charges=fixed_charges))


def figures(result: Result):
    return [result.status.value, result.objective, result.first_stage]


def solving():
    program = bakery()
    assert isinstance(program, TwoStageProgram)
    found = {
        method: figures(solve(program, method, time_limit=600, solver="highs", jobs=1, **EXACT))
        for method in ("auto", "extensive", "benders", "multicut")
    }
    for method in ("sph", "pph"):
        found[method] = solve(program, method).objective <= 71.5 + 1e-6
    result = stochsupply.methods.solve(program, method="extensive", **EXACT)
    found["fields"] = [result.bound, result.gap < 1e-5, result.seconds > 0, result.maximise]
    found["proved"] = result.status is Status.OPTIMAL
    sampled = solve(program, "saa", sample_size=8, replications=3, evaluation_size=50, **EXACT)
    found["saa"] = figures(sampled)
    return found


def hints():
    lifting = Hints(lifting=lambda parameters, duals: lifted(parameters))
    return {
        "linear": figures(solve(hinted_depots(False), "multicut", **EXACT)),
        "integer": figures(solve(hinted_depots(True), "multicut", **EXACT)),
        "lifting": figures(solve(one_depot(lifting), "benders", **EXACT)),
        "branching": figures(solve(workshop(), "branching", **EXACT)),
        "integer_master": figures(solve(workshop(), "integer_master", **EXACT)),
    }


def one_depot(hints):
    model = Builder("depot")
    is_open = model.first.binaries("open")
    lost = model.second.variables("lost")
    model.second.require("demand", lost + 50 * is_open >= model.random())
    model.minimise(15 * is_open + lost)
    return model.build(Scenarios.table([10, 30]), hints=hints)


def lifted(demands):
    """The whole demand is lost unless the depot is open."""
    return demands[:, 0], -demands


def tails():
    model = Builder("newsvendor")
    order = model.first.variables("order")
    sold = model.second.variables("sold", upper=model.random())
    model.second.require("stock", sold <= order)
    profit = 4 * sold - order
    tail = cvar(model, profit, 0.7, worst="low", name="eta", lower=-100, upper=200)
    model.maximise(profit + 3 * tail)
    spread = risk([3, 9, 1, 20], [0.1, 0.4, 0.3, 0.2], 0.75, False)
    fields = ("mean", "deviation", "minimum", "maximum", "range", "var", "cvar")
    return {
        "cvar": solve(model.build(Scenarios.table([10, 20, 30, 40, 50])), **EXACT).objective,
        "risk_averse": solve(risk_averse(bakery(), alpha=0.6, weight=0.5), **EXACT).objective,
        "risk": [getattr(spread, name) for name in fields],
        "profits": risk(values=[3, 9, 1, 20], level=0.5, maximise=True).cvar,
    }


def analysis():
    program = bakery()
    best = solve(program, **EXACT)
    decision = program.decision(best.first_stage)
    eev, ws = (method.run(program, Options(**EXACT)) for method in (EXPECTED_VALUE, WAIT_AND_SEE))
    fresh = out_of_sample(program, decision, count=40, seed=3)
    low, high = vss(best, eev, maximise=True)
    return {
        "listed": cost_distribution(program, decision).values.tolist(),
        "fresh": [fresh.values[:3].tolist(), fresh.risk(level=0.9).cvar],
        "interval": list(fresh.estimate().interval()),
        "eev": [eev.objective, eev.metrics["ev"]],
        "ws": [ws.status.value, ws.bound, ws.metrics["ws_attained"], ws.metrics["ws_gap"]],
        "vss": [low, high],
        "evpi": [evpi(best, ws, True).low, evpi(best, ws, True).high],
    }


def files(folder):
    write_smps(depots(), folder / "depots.cor")
    write_extensive_mps(depots(), folder / "depots.mps")
    again = read_smps(folder / "depots.cor", folder / "depots.tim", folder / "depots.sto")
    try:
        load_file(folder / "missing.yaml")
    except StochSupplyError as error:
        named = "missing.yaml" in str(error)
    return {
        "smps": solve(again, **EXACT).objective,
        "mps": "ENDATA" in (folder / "depots.mps").read_text(),
        "instance": solve(load_file(str(FILES / "ctqd.yaml")).program(), **EXACT).objective,
        "error": named,
    }


def problem():
    shop = PROBLEM.generate(Keys(days=3), 7)
    best = solve(PROBLEM.build(shop, "paper"), **EXACT)
    timid = TIMID.run(shop, "strong", Timid(share=0.5))
    runs = Runs(
        Run("own", "a", {"days": 3, "seed": 7}, label, label, "strong", {"gap": 0.1}, result)
        for label, result in (("auto", best), ("timid", timid))
    )
    table, figure = PROBLEM.exhibits(runs)
    (claim,) = PROBLEM.claims(runs)
    preset = PROBLEM.methods[2]
    return {
        "seed": np.random.default_rng(keyed_seed("a", {"b": 1.5}, 2)).random(),
        "described": PROBLEM.describe(shop, best),
        "runs": [len(runs), len(runs.where(gap=0.1)), next(iter(runs))["label"]],
        "table": [table.name, table.rows, [column.key for column in table.columns]],
        "figure": figure.panels[0].series[0].y,
        "claim": [claim.claim, claim.rule, claim.evidence, claim.verdict.value],
        "preset": [preset.name, preset.method.name, dict(preset.options), preset.formulation],
        "procedure": [TIMID.name, TIMID.summary, TIMID.options.__name__, TIMID.parallel],
    }


def answers(folder):
    parts = {part.__name__: part() for part in (solving, hints, tails, analysis, problem)}
    return parts | {"files": files(folder)}
