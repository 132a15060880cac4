"""Supply chain network design with long-term, option and capacity reservation contracts."""

from collections.abc import Iterable

from stochsupply.problems.contracts.claims import claims
from stochsupply.problems.contracts.figures import figures
from stochsupply.problems.contracts.formulations import build
from stochsupply.problems.contracts.generator import ContractsKeys, generate
from stochsupply.problems.contracts.instance import ContractsInstance
from stochsupply.problems.contracts.procedures import PROCEDURES
from stochsupply.problems.contracts.summary import signed_contracts
from stochsupply.problems.contracts.tables import tables
from stochsupply.problems.exhibits import Claim, Figure, Table
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.problems.runs import Runs
from stochsupply.program import Result, TwoStageProgram


class Contracts(Problem[ContractsInstance, ContractsKeys]):
    name = "contracts"
    summary = "network design with long-term and option contracts under uncertain demand and supply"
    citation = "Mohajer Tabrizi, Karimi and Mirhassani (2016), Scientia Iranica E 23, 3046-3062"
    instance_type = ContractsInstance
    keys_type = ContractsKeys
    maximise = False
    methods = PROCEDURES

    def generate(self, keys: ContractsKeys, seed: int) -> ContractsInstance:
        return generate(keys, seed)

    def build(self, instance: ContractsInstance, formulation: Formulation) -> TwoStageProgram:
        return build(instance, formulation)

    def describe(self, instance: ContractsInstance, result: Result) -> str:
        return signed_contracts(instance, result)

    def exhibits(self, runs: Runs) -> Iterable[Table | Figure]:
        return [*tables(runs), *figures(runs)]

    def claims(self, runs: Runs) -> Iterable[Claim]:
        return claims(runs)


PROBLEM = Contracts()
