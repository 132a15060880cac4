"""A model of one's own: which depots to open and stock before the towns' demand is known.

`python examples/depots.py` builds and solves one program. As `examples.depots:PROBLEM`, the
same model takes instance files, and configs that sweep its generator. Their report has the
table and the claim that are declared here.
"""

from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from stochsupply import Builder, Scenarios, TwoStageProgram, solve
from stochsupply.methods import Schema
from stochsupply.problems import Formulation, Instance, Problem
from stochsupply.program import keyed_seed
from stochsupply.study import EXCESS, OBJECTIVE, SECONDS, Comparison, Every, Select, Study, at_most


class Depot(Schema):
    rent: NonNegativeFloat
    capacity: NonNegativeFloat
    freight: list[NonNegativeFloat] = Field(description="cost of a unit sent to each town")


class Network(Instance):
    """What an instance file holds."""

    problem: str = "depots"
    unit_cost: NonNegativeFloat
    lost_sale: NonNegativeFloat
    depots: dict[str, Depot] = Field(min_length=1)
    demands: list[list[NonNegativeFloat]] = Field(
        min_length=1, description="equally likely scenarios, each with a figure for each town"
    )

    @model_validator(mode="after")
    def _one_figure_a_town(self) -> Self:
        towns = len(self.demands[0])
        lists = {f"demands.{at}": demand for at, demand in enumerate(self.demands)}
        lists |= {f"depots.{name}.freight": depot.freight for name, depot in self.depots.items()}
        for place, figures in lists.items():
            if len(figures) != towns:
                # A message that starts with a path is given that path's line in the file.
                raise ValueError(f"{place}: expected {towns} figures, one for each town")
        return self


def depot_program(network: Network) -> TwoStageProgram:
    names, depots = list(network.depots), network.depots.values()
    rent = np.array([depot.rent for depot in depots])
    capacity = np.array([depot.capacity for depot in depots])
    freight = np.array([depot.freight for depot in depots])
    towns = freight.shape[1]

    model = Builder("depots")
    is_open = model.first.binaries("open", names)
    stock = model.first.variables("stock", names)
    model.first.require("capacity", stock <= capacity * is_open)

    demand = model.random(towns)
    sent = model.second.variables("sent", names, towns)
    lost = model.second.variables("lost", towns)
    model.second.require("supply", sent.sum(axis=1) <= stock)
    model.second.require("demand", sent.sum(axis=0) + lost >= demand)

    now = (rent * is_open + network.unit_cost * stock).sum()
    later = (freight * sent).sum() + network.lost_sale * lost.sum()
    model.minimise(now + later)
    return model.build(Scenarios.table(network.demands))


class Keys(Schema):
    """What `generate --set` and a config's `instances` can choose."""

    depots: int = Field(4, ge=1, le=100, description="places where a depot may open")
    towns: int = Field(6, ge=1, le=1000, description="towns to serve")
    scenarios: int = Field(20, ge=1, le=10_000, description="equally likely demands")


TIMES = Comparison(
    "Table 1: Mean cost and time by the number of depots",
    runs=Select(experiment="sizes"),
    rows=["depots"],
    columns={"auto": [OBJECTIVE, SECONDS], "extensive": [OBJECTIVE, SECONDS]},
    show="means",
)
CLAIMS = {"`auto` finds the optimum.": Every(EXCESS, at_most(0.01), runs=Select(label="auto"))}


class Depots(Problem[Network, Keys]):
    name = "depots"
    summary = "Open and stock depots before demand is known"
    instance_type = Network
    keys_type = Keys
    study = Study(Keys, [TIMES], CLAIMS)

    def generate(self, keys: Keys, seed: int) -> Network:
        rng = np.random.default_rng(keyed_seed(self.name, keys.model_dump(), seed))
        depots = {
            f"d{number}": Depot(
                rent=rng.integers(50, 150),
                capacity=rng.integers(10, 20) * keys.towns,
                freight=rng.integers(1, 10, keys.towns).tolist(),
            )
            for number in range(1, keys.depots + 1)
        }
        demands = rng.integers(5, 40, (keys.scenarios, keys.towns)).tolist()
        return Network(unit_cost=5, lost_sale=20, depots=depots, demands=demands)

    def build(self, instance: Network, formulation: Formulation) -> TwoStageProgram:
        """With no tighter formulation to offer, both names get the same model."""
        return depot_program(instance)


PROBLEM = Depots()

if __name__ == "__main__":
    result = solve(depot_program(PROBLEM.generate(Keys(), seed=1)))
    print(f"{result.status}: expected cost {result.objective:.2f}")
    for name, value in result.first_stage.items():
        print(f"{name} = {value:g}")
