"""A two-stage program as sparse arrays, the means to build one, and the result of a solve."""

from stochsupply.program.builder import Builder
from stochsupply.program.expression import Expression
from stochsupply.program.hints import Hints
from stochsupply.program.linear import Indices, LinearModel, Mask, Vector
from stochsupply.program.result import Result, Status
from stochsupply.program.scenarios import Sampler, Scenarios, keyed_seed
from stochsupply.program.two_stage import TwoStageProgram

__all__ = [
    "Builder",
    "Expression",
    "Hints",
    "Indices",
    "LinearModel",
    "Mask",
    "Result",
    "Sampler",
    "Scenarios",
    "Status",
    "TwoStageProgram",
    "Vector",
    "keyed_seed",
]
