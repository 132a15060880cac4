"""Supplier selection with total quantity discounts and activation costs (CTQD-AC)."""

from stochsupply.problems.ctqd.claims import CLAIMS
from stochsupply.problems.ctqd.columns import COLUMNS
from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.ctqd.generator import CtqdKeys, generate
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.problems.ctqd.model import paper_model, strong_model
from stochsupply.problems.ctqd.presets import METHODS
from stochsupply.problems.ctqd.summary import contracts, shortfall
from stochsupply.problems.ctqd.tables import TABLES
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import Result, TwoStageProgram
from stochsupply.study import Study


class Ctqd(Problem[CtqdInstance, CtqdKeys]):
    name = "ctqd"
    summary = "supplier selection with total quantity discounts under uncertain demand"
    citation = "Manerba and Perboli (2017), CIRRELT-2017-68"
    instance_type = CtqdInstance
    keys_type = CtqdKeys
    maximise = False
    methods = METHODS
    study = Study(CtqdKeys, TABLES, CLAIMS, COLUMNS)

    def generate(self, keys: CtqdKeys, seed: int) -> CtqdInstance:
        return generate(keys, seed)

    def build(self, instance: CtqdInstance, formulation: Formulation) -> TwoStageProgram:
        return (paper_model if formulation == "paper" else strong_model)(Data(instance))

    def describe(self, instance: CtqdInstance, result: Result) -> str:
        return contracts(instance, result)

    def why_infeasible(self, instance: CtqdInstance) -> str:
        return shortfall(instance)


PROBLEM = Ctqd()
