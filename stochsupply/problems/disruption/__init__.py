"""Sourcing with discounts under supplier disruption, loss of capacity and uncertain demand."""

from stochsupply.errors import InputError
from stochsupply.problems.disruption.claims import CLAIMS
from stochsupply.problems.disruption.data import Data
from stochsupply.problems.disruption.generator import MOST_DEMANDS, DisruptionKeys, generate
from stochsupply.problems.disruption.instance import DisruptionInstance
from stochsupply.problems.disruption.measures import COLUMNS
from stochsupply.problems.disruption.model import build_model
from stochsupply.problems.disruption.presets import METHODS
from stochsupply.problems.disruption.sample_size import (
    PILOT_DEMANDS,
    SampleSizeOptions,
    sample_size,
)
from stochsupply.problems.disruption.summary import orders, shortfall
from stochsupply.problems.disruption.tables import TABLES
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import Result, TwoStageProgram
from stochsupply.study import Study


class Disruption(Problem[DisruptionInstance, DisruptionKeys]):
    name = "disruption"
    summary = "sourcing with discounts under supplier disruption and loss of capacity"
    citation = "Yavari Shahreza, Fatemi Ghomi and Jolai (2025)"
    instance_type = DisruptionInstance
    keys_type = DisruptionKeys
    maximise = False
    methods = METHODS
    study = Study(DisruptionKeys, TABLES, CLAIMS, COLUMNS)

    def generate(self, keys: DisruptionKeys, seed: int) -> DisruptionInstance:
        if not keys.sample_rule:
            return generate(keys, seed, keys.dimensions().demand_samples)
        deviation = keys.demand_sd if keys.pilot_sd is None else keys.pilot_sd
        sample = generate(keys.model_copy(update={"demand_sd": deviation}), seed, PILOT_DEMANDS)
        pilot = sample_size(sample, "strong", SampleSizeOptions())
        if not pilot.metrics:
            raise InputError("'sample_rule' needs a solution, but the instance is infeasible")
        if (needed := int(pilot.metrics["demand_samples"])) > MOST_DEMANDS:
            raise InputError(f"rule (25) asks for {needed:,} demands; the most is {MOST_DEMANDS}")
        return generate(keys, seed, needed)

    def build(self, instance: DisruptionInstance, formulation: Formulation) -> TwoStageProgram:
        return build_model(Data(instance), strong=formulation == "strong")

    def describe(self, instance: DisruptionInstance, result: Result) -> str:
        return orders(instance, result)

    def why_infeasible(self, instance: DisruptionInstance) -> str:
        return shortfall(instance)


PROBLEM = Disruption()
