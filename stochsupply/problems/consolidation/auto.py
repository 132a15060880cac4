"""This problem's `auto`."""

from stochsupply.clock import Deadline
from stochsupply.methods import Method
from stochsupply.methods.auto import solve_auto
from stochsupply.methods.watch import follow
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.model import paper_model, strong_model
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.problems.consolidation.search.solve import solve_by_search
from stochsupply.problems.consolidation.summary import infeasibility_reason
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Status


def solve(
    instance: ConsolidationInstance, formulation: Formulation, options: SearchOptions
) -> Result:
    deadline, data = Deadline(options.time_limit), Data(instance)
    if infeasibility_reason(data):
        return Result(Status.INFEASIBLE)
    if formulation == "paper":
        return solve_auto(follow(paper_model(data)), options.within(deadline.remaining))
    return solve_by_search(data, follow(strong_model(data)), options.within(deadline.remaining))


AUTO = Method(
    "auto",
    "annealing, and a tree with Lagrangian bounds",
    SearchOptions,
    solve,
    takes_instance=True,
)
