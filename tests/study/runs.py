"""Made-up runs of a problem with one generator key."""

from stochsupply.methods import Schema
from stochsupply.problems import Run
from stochsupply.program import Result, Status
from stochsupply.study import Study


class Keys(Schema):
    size: int = 10
    spread: float = 0.5


def run(label, seed=1, seconds=1.0, gap=0.0, limit=60, objective=100.0, options=None, **keys):
    """A gap of zero is a proof, and a gap of None has no bound."""
    experiment, metrics = keys.pop("experiment", "main"), keys.pop("metrics", {})
    status = Status.OPTIMAL if gap == 0 else Status.FEASIBLE if objective else Status.NO_SOLUTION
    bound = None if gap is None or objective is None else objective * (1 - gap)
    result = Result(status, objective, bound, seconds=seconds, metrics=metrics)
    parameters = Keys(**keys).model_dump() | {"seed": seed}
    options = {"time_limit": limit, "gap": 1e-4} | (options or {})
    return Run(experiment, str(parameters), parameters, label, label, "paper", options, result)


def frame(runs):
    return Study(Keys).frame(runs)


def judged(criterion, runs):
    return criterion.verdict("A claim.", frame(runs))
