"""The program of an instance, by the name of its formulation."""

from stochsupply.problems.contracts.data import Data
from stochsupply.problems.contracts.instance import ContractsInstance
from stochsupply.problems.contracts.model import paper_model
from stochsupply.problems.contracts.strong import strong_model
from stochsupply.problems.problem import Formulation
from stochsupply.program import TwoStageProgram


def build(instance: ContractsInstance, formulation: Formulation) -> TwoStageProgram:
    return (paper_model if formulation == "paper" else strong_model)(Data(instance))
