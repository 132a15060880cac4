"""Supplier selection and branding for processed food, with perishability and service risk."""

from stochsupply.problems.food.data import Data
from stochsupply.problems.food.generator import FoodKeys, generate
from stochsupply.problems.food.instance import FoodInstance
from stochsupply.problems.food.paper_model import paper_model
from stochsupply.problems.food.strong_model import strong_model
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import TwoStageProgram


class Food(Problem[FoodInstance, FoodKeys]):
    name = "food"
    summary = "supplier selection and branding for perishable food, with the CVaR of service"
    citation = "Amorim, Curcio, Almada-Lobo, Barbosa-Póvoa and Grossmann (preprint)"
    instance_type = FoodInstance
    keys_type = FoodKeys

    def generate(self, keys: FoodKeys, seed: int) -> FoodInstance:
        return generate(keys, seed)

    def build(self, instance: FoodInstance, formulation: Formulation) -> TwoStageProgram:
        return (paper_model if formulation == "paper" else strong_model)(Data(instance))


PROBLEM = Food()
