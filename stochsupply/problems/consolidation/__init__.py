"""Distribution planning with a consolidation centre, under uncertain demand."""

from stochsupply.problems.consolidation.auto import AUTO
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.model import paper_model, strong_model
from stochsupply.problems.consolidation.summary import obstacles, reservations
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import Result, TwoStageProgram


class Consolidation(Problem[ConsolidationInstance, ConsolidationKeys]):
    name = "consolidation"
    summary = "reserving transport to and from a consolidation centre under uncertain demand"
    citation = "Alnaggar (2017), master's thesis, University of Waterloo"
    instance_type = ConsolidationInstance
    keys_type = ConsolidationKeys
    methods = (AUTO,)

    def generate(self, keys: ConsolidationKeys, seed: int) -> ConsolidationInstance:
        return generate(keys, seed)

    def build(self, instance: ConsolidationInstance, formulation: Formulation) -> TwoStageProgram:
        return (paper_model if formulation == "paper" else strong_model)(Data(instance))

    def describe(self, instance: ConsolidationInstance, result: Result) -> str:
        return reservations(Data(instance), result)

    def why_infeasible(self, instance: ConsolidationInstance) -> str:
        return obstacles(Data(instance))


PROBLEM = Consolidation()
