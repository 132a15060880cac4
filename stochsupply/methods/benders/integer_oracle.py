"""The oracle for integer recourse: the cuts of the integer L-shaped method."""

import numpy as np

from stochsupply.methods.benders.master import joined, violated
from stochsupply.methods.benders.model_cuts import model_cuts
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.start import Start
from stochsupply.methods.evaluation import expected_cost
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import (
    IntegerCosts,
    Linearisation,
    MipHistory,
    Recourse,
    integer_costs,
)
from stochsupply.program import Vector
from stochsupply.solvers import Cuts


def priced(
    progress: Progress,
    recourse: Recourse,
    history: MipHistory,
    decision: Vector,
    relaxed: Linearisation,
    gap: float | None = None,
) -> IntegerCosts:
    """Solve a decision's integer recourse, until it is seen to be no better than the best.

    By default the cost is accurate to a tenth of the solve's gap.
    """
    program = progress.program
    # Where the two stages' costs cancel, the scenarios need a smaller gap than the whole.
    total = abs(expected_cost(program, decision, relaxed.costs))
    size = float(program.scenarios.probabilities @ np.abs(relaxed.costs))
    return integer_costs(
        recourse,
        decision,
        relaxed,
        gap=(gap or 0.1 * progress.gap) * min(1.0, total / max(size, 1e-300)),
        time_limit=progress.check_time(),
        cutoff=progress.cost - program.first.value(decision),
        share_time=progress.decision is None,
        history=history,
    )


class IntegerOracle(Oracle):
    """All linking variables are binary."""

    def __init__(
        self, progress: Progress, options: BendersOptions, start: Start, units: Vector | None = None
    ) -> None:
        super().__init__(progress, options, start, units)
        self._linking = self.program.linking[self.projection.kept]
        self._integer_cuts: dict[bytes, Cuts] = {}
        self._history = MipHistory(self.recourse)

    def try_decision(self, first_stage: Vector) -> None:
        if first_stage.tobytes() not in self._integer_cuts:
            self.master.keep(self.integer_cuts(first_stage))

    def enforce(self, point: Vector) -> Cuts:
        """Integer recourse is solved only once the far cheaper relaxed cuts are satisfied."""
        first_stage = self.master.first.rounded(point[: self.master.size])
        if (known := self._integer_cuts.get(first_stage.tobytes())) is not None:
            return self._violated_integer_cuts(known, point)
        answer = self.relaxed_cuts(point, -np.inf)
        if len(answer.cuts.lower) and self.options.alternate:
            return answer.cuts
        return joined(
            answer.cuts,
            self._violated_integer_cuts(self.integer_cuts(first_stage, answer.recourse), point),
        )

    def _violated_integer_cuts(self, cuts: Cuts, point: Vector) -> Cuts:
        """The violated cuts. A model's own may serve other points too, so all or none are kept."""
        broken = violated(cuts, point)
        return cuts if self.program.hints.integer_cuts and len(broken.lower) else broken

    def integer_cuts(self, first_stage: Vector, relaxed: Linearisation | None = None) -> Cuts:
        """Solve the integer recourse at a point, and return its integer L-shaped cuts."""
        progress, program, master = self.progress, self.program, self.master
        relaxed = relaxed or self.linearise(first_stage, check=True).recourse
        # The distance from this point, in linking binaries, is `ones + flips @ x`.
        flips = (1 - 2 * first_stage) * self._linking
        ones = float(first_stage @ self._linking)
        no_good = master.feasibility_cuts([(1 - ones, -flips)])
        if relaxed is None or np.any(relaxed.costs == np.inf):
            return master.no_cuts() if relaxed is None else no_good

        decision = self.projection.padded(first_stage)
        found = priced(progress, self.recourse, self._history, decision, relaxed)
        self.metrics["integer_rounds"] = self.metrics.get("integer_rounds", 0) + 1
        self._offer(first_stage, expected_cost(program, decision, found.costs), found.exact)
        if np.any(found.bounds == np.inf):
            cuts = no_good
        else:
            # The relaxed cut bounds the recourse everywhere. It is raised to the true cost at this
            # point, by an amount that vanishes as soon as one linking binary flips.
            slopes = relaxed.slopes[:, self.projection.kept]
            true = self.by_group(found.bounds)
            rise = np.maximum(true - relaxed.constants - slopes @ first_stage, 0.0)
            constants = relaxed.constants + rise * (1 - ones)
            every = np.ones(master.groups, dtype=bool)
            cuts = master.optimality_cuts(constants, slopes - np.outer(rise, flips), every)
            own = model_cuts(
                progress, master, self.groups, self._linking, first_stage, self.options.jobs
            )
            cuts = joined(cuts, own)
        if not found.cut_short:
            self._integer_cuts[first_stage.tobytes()] = cuts
        return cuts
