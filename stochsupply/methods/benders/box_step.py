"""The L-shaped method within a trust region, for a continuous first stage.

Short steps need few pivots in the subproblems, and give cuts where they matter. The first centre
and radius come from solving a sample of the scenarios in the same way.
"""

from contextlib import suppress

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.methods.benders.master import SteepCuts, violated
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.root import RelaxedMaster, last_round
from stochsupply.methods.benders.sampling import subsample
from stochsupply.methods.benders.start import Start
from stochsupply.methods.benders.trust_region import TrustRegion
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import Status, TwoStageProgram

# A sample has at least so many scenarios, and is solved to this gap in this share of the time.
_LEAST_SAMPLE, _SAMPLE_GAP, _SAMPLE_TIME = 5, 2e-4, 1 / 3
# A sample's optimum is near the program's, so its last box is narrowed by this factor.
_NARROWING = 4.0
# A box that holds no feasible point, or none that gives a cut, is widened by this factor.
_WIDENING = 4.0
# While the gap is wide, the master is solved without the box once in so many rounds.
_BOUND_ROUNDS = 8


def takes_box_steps(program: TwoStageProgram, options: BendersOptions) -> bool:
    return options.box_steps and not (program.first.integer.any() or program.integer_recourse)


def box_steps(oracle: Oracle, lp: RelaxedMaster) -> bool:
    """Add cuts until the program is solved. False if the root loop must go on without a box."""
    region = TrustRegion(oracle)
    _descend(oracle, lp, region, proving=True)
    oracle.core_point = region.centre
    return oracle.finished


def _descend(oracle: Oracle, lp: RelaxedMaster, region: TrustRegion, proving: bool) -> None:
    """Unless `proving`, stop as soon as the box promises little."""
    progress, master = oracle.progress, oracle.master
    oracle.recourse.stops_early = True
    _start_from_sample(oracle, lp, region)
    answer = oracle.linearise(region.centre)
    lp.add(answer.cuts)
    region.cost, end, latest = answer.cost, np.inf, None
    while 0 < region.radius < region.widest:
        status, point, estimate = lp.solve_within(*region.bounds())
        if status is Status.INFEASIBLE and lp.prove_bound() is not Status.INFEASIBLE:
            region.radius *= _WIDENING
            continue
        if status is not Status.OPTIMAL:
            return
        trial = master.first.rounded(point[: master.size])
        confined, near = region.confines(trial), progress.proves(estimate)
        if near and not proving:
            return
        due = not confined or oracle.rounds % (2 if near else _BOUND_ROUNDS) == 1
        if proving and due and estimate > -np.inf:
            lp.prove_bound()
        if progress.closed:
            end = min(end, last_round(oracle.rounds))
            if oracle.rounds >= end or progress.cost - progress.bound <= progress.noise:
                return
        # The solver's tolerance can let the master ignore a cut.
        if latest is not None and np.array_equal(point, latest):
            return
        answer, radius, latest = oracle.linearise(trial), region.radius, point
        if region.judge(trial, answer.cost, estimate):
            lp.recentre()
        if len((cuts := violated(answer.cuts, point)).lower):
            lp.add(cuts)
        elif confined:
            region.radius, latest = _WIDENING * radius, None
        else:
            return


def _start_from_sample(oracle: Oracle, lp: RelaxedMaster, region: TrustRegion) -> None:
    """Take a sample's best point, radius, basis and feasibility cuts. It proves nothing else."""
    options = oracle.options.within(_SAMPLE_TIME * oracle.progress.check_time())
    count = int(len(oracle.groups) * options.sample_share)
    if count < _LEAST_SAMPLE:
        return
    options = options.model_copy(update={"gap": max(options.gap, _SAMPLE_GAP)})
    start = Start(oracle.projection.padded(region.centre), float(oracle.master.units.sum()))
    with suppress(OutOfTime):
        sample = Oracle(Progress(subsample(oracle.program, count), options), options, start)
        sample.recourse.follow(oracle.recourse)
        found = TrustRegion(sample)
        with suppress(OutOfTime, SteepCuts, MayBeUnbounded):
            _descend(sample, RelaxedMaster(sample), found, proving=False)
        # A box that has run away shows a sample that is unbounded, which the program need not be.
        if found.radius < found.widest:
            region.centre = found.centre
            region.radius = min(region.radius, found.radius / _NARROWING) or region.radius
        oracle.recourse.follow(sample.recourse)
        lp.add(oracle.master.feasibility_cuts_of(sample.master))
