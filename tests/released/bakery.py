"""A user's own problem, written against release 0.1.0."""

import numpy as np
from pydantic import Field

from stochsupply import Builder, Result, Scenarios, Status, solve
from stochsupply.analysis.value import EXPECTED_VALUE, WAIT_AND_SEE
from stochsupply.methods import Method, Options, Schema, get_method
from stochsupply.problems import (
    Claim,
    Column,
    Figure,
    Formulation,
    Instance,
    Panel,
    Preset,
    Problem,
    Procedure,
    Runs,
    Series,
    Table,
    Verdict,
)
from stochsupply.program import keyed_seed


class Keys(Schema):
    goods: int = Field(2, ge=1, description="kinds of tray")
    days: int = Field(4, ge=1, description="equally likely demands")


class Shop(Instance):
    problem: str = "bakery"
    oven: int
    costs: list[float]
    prices: list[float]
    demands: list[list[float]]


class Timid(Options):
    share: float = Field(1.0, gt=0, le=1, description="of the lowest demand")


def bake_for_the_worst_day(shop: Shop, formulation: Formulation, options: Timid) -> Result:
    made = np.floor(options.share * np.min(shop.demands, axis=0))
    profit = made @ (np.array(shop.prices) - shop.costs)
    decision = {f"made[g{good}]": float(trays) for good, trays in enumerate(made)}
    return Result(Status.FEASIBLE, float(profit), None, decision)


def whole(program, options):
    return solve(program, "extensive", gap=options.gap)


TIMID = Procedure("timid", "bake for the worst day", Timid, bake_for_the_worst_day, False)


class Bakery(Problem[Shop, Keys]):
    name = "bakery"
    summary = "Bake before demand is known"
    citation = "A made-up study"
    instance_type = Shop
    keys_type = Keys
    methods = (
        TIMID,
        Preset("half", "half of that", TIMID, {"share": 0.5}),
        Preset("grouped", "two cuts a round", get_method("multicut"), {"groups": 2}, "paper"),
        Preset(name="whole", summary="", method=Method("whole", "", Options, whole, False)),
        Preset("eev", EXPECTED_VALUE.summary, EXPECTED_VALUE),
        Preset("ws", WAIT_AND_SEE.summary, WAIT_AND_SEE),
    )

    def generate(self, keys: Keys, seed: int) -> Shop:
        rng = np.random.default_rng(keyed_seed(self.name, keys.model_dump(), seed))
        costs = rng.integers(2, 6, keys.goods)
        return Shop(
            oven=25 * keys.goods,
            costs=costs.tolist(),
            prices=(costs + rng.integers(1, 9, keys.goods)).tolist(),
            demands=rng.integers(5, 25, (keys.days, keys.goods)).tolist(),
        )

    def build(self, instance: Shop, formulation: Formulation):
        goods = [f"g{good}" for good in range(len(instance.costs))]
        model = Builder("bakery")
        made = model.first.variables("made", goods, integer=True)
        model.first.require("oven", made.sum() <= instance.oven)
        sold = model.second.variables("sold", goods, upper=model.random(len(goods)))
        model.second.require("stock", sold <= made)
        model.maximise(np.array(instance.prices) * sold - np.array(instance.costs) * made)
        return model.build(Scenarios.table(instance.demands))

    def describe(self, instance: Shop, result: Result) -> str:
        return f"Bake {sum(result.first_stage.values()):.0f} trays."

    def why_infeasible(self, instance: Shop) -> str:
        return "The oven has no room."

    def exhibits(self, runs: Runs):
        rows = []
        for (days, seed), group in runs.where(experiment="own").by("days", "seed").items():
            best, timid = group.result(label="auto"), group.result(label="timid")
            if best and timid:
                rows.append(
                    {"days": days, "seed": seed, "best": best.objective, "timid": timid.objective}
                )
        columns = [
            Column("days", "Days"),
            Column("seed", "Seed"),
            Column("best", "Profit", "auto", ".2f"),
            Column("timid", "Profit", "timid", ".2f"),
            Column("theirs", "Profit", "auto", ".2f", True),
        ]
        yield Table("table_01", "Profits", columns, rows, [{"theirs": 99.0}], ["A note."])
        line = Series("auto", [row["seed"] for row in rows], [row["best"] for row in rows], False)
        panel = Panel("Seed", "Profit", [line], "scatter", "Profits", False, False)
        yield Figure("figure_01", "Profit by seed", [panel], ["A note."])

    def claims(self, runs: Runs):
        own = runs.where(experiment="own", method="auto")
        profits = [run.result.objective for run in own if run["days"] > 1]
        verdict = Verdict.of(min(profits) > 0 if profits else None)
        return [Claim("Baking pays", "Every profit is positive.", f"{len(own)} runs", verdict)]


PROBLEM = Bakery()
