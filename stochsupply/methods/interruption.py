"""What can truly be said of a solve that was stopped from outside."""

import math
import threading
from contextlib import suppress
from dataclasses import replace

from stochsupply.clock import OutOfTime
from stochsupply.errors import StochSupplyError
from stochsupply.methods.evaluation import strict_evaluator
from stochsupply.methods.options import Options
from stochsupply.methods.progress import UNPROVED_RECOURSE, Progress
from stochsupply.methods.watch import Incumbent, Standing
from stochsupply.program import Result, Status

_INEXACT = (
    "There was no time to price this decision. The objective is that of a feasible recourse, "
    "so the true one may be better; `stochsupply evaluate` computes it."
)
_UNPRICED = (
    "There was no time to price this decision, and it may be infeasible in some scenario; "
    "`stochsupply evaluate` shows that."
)


def interrupted_result(known: Standing, sign: float, seconds: float) -> Result:
    """The best decision and bound, after at most so many seconds of pricing. Never `optimal`."""
    sure = [each for each in known.incumbents if each.exact and each.checked]
    doubtful = [each for each in known.incumbents if not (each.exact and each.checked)]
    # Of decisions without a cost, the one that was found last is likely the best.
    contender = min(reversed(doubtful), key=lambda each: each.cost, default=None)
    cheapest = min((each.cost for each in sure), default=math.inf)
    if contender is not None and not cheapest <= contender.cost < math.inf:
        contender = _priced(contender, seconds)
        sure += [] if contender is None else [contender]
    best, bound = min(sure, key=lambda each: each.cost, default=None), known.bound
    if best is not None and Progress(best.program, Options()).refutes(best.cost, bound):
        bound = -math.inf
    bound = min(bound, best.cost if best else math.inf)
    result = Result(Status.NO_SOLUTION, bound=sign * bound + 0.0 if math.isfinite(bound) else None)
    if best is None:
        return result
    result = replace(result, first_stage=best.program.named(best.decision))
    if best.cost == math.inf:
        return replace(result, metrics={UNPROVED_RECOURSE: 1.0}, message=_UNPRICED)
    result = replace(result, status=Status.FEASIBLE, objective=sign * best.cost + 0.0)
    if best.exact:
        return result
    return replace(result, metrics={UNPROVED_RECOURSE: 1.0}, message=_INEXACT)


def _priced(incumbent: Incumbent, seconds: float) -> Incumbent | None:
    """At its true cost, or unchanged if time runs out. None if it has no finite cost."""
    costs: list[float] = []

    def price() -> None:
        with suppress(OutOfTime, StochSupplyError):
            evaluator = strict_evaluator(incumbent.program, Options())
            costs.append(evaluator.cost(incumbent.decision, seconds))

    # A solver may overrun its limit, and compiling stops the clock, so a thread does the work.
    thread = threading.Thread(target=price, daemon=True)
    thread.start()
    thread.join(seconds)
    if not costs:
        return incumbent._replace(cost=math.inf) if incumbent.relaxed else incumbent
    return incumbent._replace(cost=costs[0], exact=True) if math.isfinite(costs[0]) else None
