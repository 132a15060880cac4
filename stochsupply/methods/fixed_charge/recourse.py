"""A program's scenarios, streamed through its `fixed_charges` hint in batches."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.errors import InputError, SolverError
from stochsupply.methods.fixed_charge.enumeration import Enumeration
from stochsupply.methods.options import Options
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.program import Indices, Status, TwoStageProgram, Vector
from stochsupply.solvers import MipSettings, get_solver

T = TypeVar("T")

MOST_SWITCHES = 10
# Large enough to hide the interpreter's overhead, small enough to stay in the cache.
_BATCH = 1024
_AGREEMENT = 1e-5


class NotCovered(Exception):
    """The program has no `fixed_charges` hint, or one that does not serve these scenarios."""


class FixedChargeRecourse:
    """Its methods raise `NotCovered`, and `OutOfTime` at their time limit."""

    def __init__(self, program: TwoStageProgram, options: Options) -> None:
        self._program, self._linking = program, program.linking
        self._solver, self._jobs = get_solver(options.solver), options.jobs

    def costs(self, decision: Vector, time_limit: float = np.inf) -> Vector:
        """Each scenario's second-stage cost."""
        every = np.arange(len(self._program.scenarios))
        parts = self._map(lambda _, solved: solved.costs, every, decision, time_limit)
        return np.concatenate(parts)

    def expected(
        self, scenarios: Indices, decision: Vector, corners: Vector, time_limit: float
    ) -> tuple[float, Vector]:
        """These scenarios' part of the expected cost, and of `Enumeration.bounds` at `corners`."""
        points = np.column_stack([np.ones(len(corners)), corners])

        def weighed(batch: Indices, solved: Enumeration) -> Vector:
            both = np.column_stack([solved.costs, solved.bounds(points)])
            return self._program.scenarios.probabilities[batch] @ both

        total = np.sum(self._map(weighed, scenarios, decision, time_limit), axis=0)
        return float(total[0]), total[1:]

    def audit(self, decision: Vector, costs: Vector, count: int = 100) -> None:
        """Solve some scenarios' second stages as the program states them, and compare `costs`.

        Half are the likeliest; the others are drawn evenly, the same ones every time.
        """
        scenarios = self._program.scenarios
        order = np.argsort(-scenarios.probabilities, kind="stable")
        others = np.random.default_rng(0).permutation(order[count // 2 :])
        for s in [*order[: count // 2].tolist(), *others[: count // 2].tolist()]:
            model = self._program.recourse_model(scenarios.outcome(s), decision)
            found = self._solver.solve_mip(model, MipSettings(gap=_AGREEMENT / 100, small=True))
            allowed = _AGREEMENT * max(abs(costs[s]), float(np.abs(model.cost).max()))
            if found.status is not Status.OPTIMAL or abs(found.objective - costs[s]) > allowed:
                raise SolverError(
                    f"scenario {s + 1} costs {found.objective:.8g} in {self._program.name}, "
                    f"but {costs[s]:.8g} by its hint 'fixed_charges'"
                )

    def _map(
        self,
        read: Callable[[Indices, Enumeration], T],
        scenarios: Indices,
        decision: Vector,
        time_limit: float,
    ) -> list[T]:
        deadline, hook = Deadline(time_limit), self._program.hints.fixed_charges
        point = np.append(1.0, decision[self._linking])

        def solve(batch: Indices) -> T:
            deadline.check()
            stages = hook(self._program.scenarios.values(batch.tolist())) if hook else None
            if stages is None or len(stages.needs) > MOST_SWITCHES:
                raise NotCovered
            if stages.limits.shape[-1] != len(point):
                raise InputError(
                    f"the hint 'fixed_charges' is for {stages.limits.shape[-1] - 1} linking "
                    f"variables, but {self._program.name} has {len(point) - 1}"
                )
            return read(batch, Enumeration(stages, point, self._solver))

        batches = np.array_split(scenarios, -(-len(scenarios) // _BATCH))
        return parallel_map(solve, batches, self._jobs)
