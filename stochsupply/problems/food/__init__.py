"""Supplier selection and branding for processed food, with perishability and service risk."""

from stochsupply.problems.food.approaches import APPROACHES
from stochsupply.problems.food.claims import CLAIMS
from stochsupply.problems.food.fidelity import fidelity
from stochsupply.problems.food.formulations import build
from stochsupply.problems.food.generator import FoodKeys, generate
from stochsupply.problems.food.instance import FoodInstance
from stochsupply.problems.food.solving import AUTO, PAPER_METHODS, VALUE_METHODS
from stochsupply.problems.food.spot_prices import SPOT_SOURCING, SPOT_VALUE
from stochsupply.problems.food.summary import plan
from stochsupply.problems.food.tables import COLUMNS, TABLES
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import Result, TwoStageProgram
from stochsupply.study import Study


class Food(Problem[FoodInstance, FoodKeys]):
    name = "food"
    summary = "supplier selection and branding for perishable food, with the CVaR of service"
    citation = (
        "Amorim, Curcio, Almada-Lobo, Barbosa-Póvoa and Grossmann, "
        "Supplier selection for supply chains in the processed food industry (preprint)"
    )
    instance_type = FoodInstance
    keys_type = FoodKeys
    maximise = True
    methods = (AUTO, *PAPER_METHODS, *VALUE_METHODS, *APPROACHES)
    study = Study(FoodKeys, [*TABLES, SPOT_SOURCING, SPOT_VALUE, fidelity], CLAIMS, COLUMNS)

    def generate(self, keys: FoodKeys, seed: int) -> FoodInstance:
        return generate(keys, seed)

    def build(self, instance: FoodInstance, formulation: Formulation) -> TwoStageProgram:
        return build(instance, formulation)

    def describe(self, instance: FoodInstance, result: Result) -> str:
        return plan(instance, result)


PROBLEM = Food()
