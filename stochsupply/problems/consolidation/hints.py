"""The models, with what the general methods can use of their structure."""

from dataclasses import replace
from functools import partial

import numpy as np

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.model import paper_model, strong_model
from stochsupply.problems.consolidation.search.solve import annealed
from stochsupply.problems.consolidation.simple_plans import with_enough_room
from stochsupply.problems.consolidation.summary import infeasibility_reason
from stochsupply.problems.problem import Formulation
from stochsupply.program import Hints, TwoStageProgram, Vector


def hinted_model(data: Data, formulation: Formulation) -> TwoStageProgram:
    """The printed model gets only a rounding, in place of a MIP solver's own heuristics."""
    program = paper_model(data) if formulation == "paper" else strong_model(data)
    if data.model == "3.1" or infeasibility_reason(data):
        return program
    heuristic = partial(_annealed, data) if formulation == "strong" else None
    return replace(program, hints=Hints(rounding=partial(_rounded, data), heuristic=heuristic))


def _shares(data: Data, point: Vector) -> Vector:
    shares = np.zeros(data.offered.shape)
    shares[data.offered] = point.clip(0.0, 1.0)
    return shares


def _rounded(data: Data, point: Vector) -> Vector:
    return with_enough_room(data, -_shares(data, point))[data.offered].astype(float)


def _annealed(data: Data, point: Vector, seconds: float) -> Vector:
    return annealed(data, _shares(data, point), seconds)[data.offered].astype(float)
