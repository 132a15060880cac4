"""Distribution planning with a consolidation centre, under uncertain demand."""

from stochsupply.problems.consolidation.auto import AUTO
from stochsupply.problems.consolidation.claims import CLAIMS
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.hints import hinted_model
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.procedures import THESIS_METHODS
from stochsupply.problems.consolidation.stability import STABILITY
from stochsupply.problems.consolidation.summary import infeasibility_reason, reservations
from stochsupply.problems.consolidation.tables import COLUMNS, TABLES
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import Result, TwoStageProgram
from stochsupply.study import Study


class Consolidation(Problem[ConsolidationInstance, ConsolidationKeys]):
    name = "consolidation"
    summary = "reserving transport to and from a consolidation centre under uncertain demand"
    citation = "Alnaggar (2017), master's thesis, University of Waterloo"
    instance_type = ConsolidationInstance
    keys_type = ConsolidationKeys
    maximise = False
    methods = (AUTO, *THESIS_METHODS, STABILITY)
    study = Study(ConsolidationKeys, TABLES, CLAIMS, COLUMNS)

    def generate(self, keys: ConsolidationKeys, seed: int) -> ConsolidationInstance:
        return generate(keys, seed)

    def build(self, instance: ConsolidationInstance, formulation: Formulation) -> TwoStageProgram:
        return hinted_model(Data(instance), formulation)

    def describe(self, instance: ConsolidationInstance, result: Result) -> str:
        return reservations(Data(instance), result)

    def why_infeasible(self, instance: ConsolidationInstance) -> str:
        return infeasibility_reason(Data(instance))


PROBLEM = Consolidation()
