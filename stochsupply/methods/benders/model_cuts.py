"""A model's own cuts on integer recourse, from its hint `integer_cuts`, as rows of the master."""

import numpy as np
from scipy import sparse

from stochsupply.methods.benders.master import Master
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.program import Indices, Mask, Vector
from stochsupply.solvers import Cuts


def model_cuts(
    progress: Progress,
    master: Master,
    groups: Indices,
    linking: Mask,
    first_stage: Vector,
    jobs: int,
) -> Cuts:
    """A group's k-th cut is the sum of its scenarios' k-th. Shorter lists of cuts repeat."""
    scenarios, hook = progress.program.scenarios, progress.program.hints.integer_cuts
    if hook is None:
        return master.no_cuts()

    def cuts_of(scenario: int) -> Vector:
        outcome = scenarios.outcome(scenario)
        constants, slopes = hook(outcome, first_stage[linking], progress.check_time())
        return scenarios.probabilities[scenario] * np.column_stack([constants, slopes])

    each, sums = parallel_map(cuts_of, range(len(scenarios)), jobs), []
    for group in range(master.groups):
        members = [each[scenario] for scenario in np.flatnonzero(groups == group)]
        turn = np.arange(max(map(len, members)))
        sums.append(sum(cuts[turn % len(cuts)] for cuts in members) / master.units[group])
    rows, group_of = np.vstack(sums), np.repeat(range(master.groups), list(map(len, sums)))
    columns = sparse.eye_array(master.model.columns, format="csr")
    slopes = sparse.csr_array(rows[:, 1:]) @ columns[np.flatnonzero(linking)]
    return Cuts(sparse.csr_array(columns[master.size + group_of] - slopes), rows[:, 0])
