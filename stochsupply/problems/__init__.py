"""The problems: one package for each paper, and what users need to add their own."""

from stochsupply.methods import Method
from stochsupply.problems.problem import Formulation, Instance, Preset, Problem, Procedure
from stochsupply.study.output import Claim, Column, Figure, Panel, Series, Table, Verdict
from stochsupply.study.runs import Run, Runs

__all__ = [
    "Claim",
    "Column",
    "Figure",
    "Formulation",
    "Instance",
    "Method",
    "Panel",
    "Preset",
    "Problem",
    "Procedure",
    "Run",
    "Runs",
    "Series",
    "Table",
    "Verdict",
]
