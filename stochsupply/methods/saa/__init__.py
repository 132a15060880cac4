"""Sample average approximation: statistical bounds where the scenarios cannot all be solved."""

from stochsupply.methods.method import Method
from stochsupply.methods.saa.estimate import Estimate
from stochsupply.methods.saa.options import SaaOptions, SamplingOptions
from stochsupply.methods.saa.samples import draw, recourse_costs
from stochsupply.methods.saa.solve import sample_average, solve_saa

__all__ = [
    "SAA",
    "Estimate",
    "SaaOptions",
    "SamplingOptions",
    "draw",
    "recourse_costs",
    "sample_average",
]

SAA = Method(
    "saa",
    "sample average approximation, with confidence intervals",
    SaaOptions,
    solve_saa,
    seeks_proof=False,
)
