"""Bases from the compiled simplex method, which spare verified solves nearly all their pivots."""

from collections.abc import Callable

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.recourse.layout import Layout
from stochsupply.methods.recourse.simplex_switch import SimplexSwitch, suits_sparse_method
from stochsupply.program import TwoStageProgram, Vector
from stochsupply.solvers import Solver
from stochsupply.solvers.refinement import Basis

# In a smaller LP the pivots are a small part of a verified solve.
_LEAST_ROWS = 200
_BATCH = 256


def starting_bases(
    program: TwoStageProgram, decision: Vector, solver: Solver, jobs: int, deadline: Deadline
) -> Callable[[int], Basis | None]:
    """Each scenario's basis at this first stage, or None where finding one does not pay."""
    if program.second.rows < _LEAST_ROWS or not suits_sparse_method(program):
        return lambda _scenario: None
    switch, count = SimplexSwitch(Layout(program), solver, jobs, once=False), len(program.scenarios)
    switch.next_round()
    if switch.sparse is None:
        return lambda _scenario: None
    for chosen in np.split(np.arange(count), range(_BATCH, count, _BATCH)):
        switch.sparse.solve(chosen, program.scenarios.values(chosen), decision, deadline, False)
    return switch.sparse.basis
