"""Supply chain network design with long-term, option and capacity reservation contracts."""

from stochsupply.problems.contracts.claims import CLAIMS
from stochsupply.problems.contracts.figures import figures
from stochsupply.problems.contracts.formulations import build
from stochsupply.problems.contracts.generator import ContractsKeys, generate
from stochsupply.problems.contracts.instance import ContractsInstance
from stochsupply.problems.contracts.measures import COLUMNS
from stochsupply.problems.contracts.procedures import PROCEDURES
from stochsupply.problems.contracts.summary import signed_contracts
from stochsupply.problems.contracts.tables import TABLES
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.program import Result, TwoStageProgram
from stochsupply.study import Study


class Contracts(Problem[ContractsInstance, ContractsKeys]):
    name = "contracts"
    summary = "network design with long-term and option contracts under uncertain demand and supply"
    citation = "Mohajer Tabrizi, Karimi and Mirhassani (2016), Scientia Iranica E 23, 3046-3062"
    instance_type = ContractsInstance
    keys_type = ContractsKeys
    maximise = False
    methods = PROCEDURES
    study = Study(ContractsKeys, [*TABLES, figures], CLAIMS, COLUMNS)

    def generate(self, keys: ContractsKeys, seed: int) -> ContractsInstance:
        return generate(keys, seed)

    def build(self, instance: ContractsInstance, formulation: Formulation) -> TwoStageProgram:
        return build(instance, formulation)

    def describe(self, instance: ContractsInstance, result: Result) -> str:
        return signed_contracts(instance, result)


PROBLEM = Contracts()
