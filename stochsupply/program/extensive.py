"""The extensive form: the first stage and a copy of the second for every scenario."""

import numpy as np
from scipy import sparse

from stochsupply import clock
from stochsupply.errors import UnsupportedError
from stochsupply.program.linear import LinearModel
from stochsupply.program.two_stage import TwoStageProgram

# About 10 GB once a solver holds its copies.
MOST_ENTRIES = 100_000_000
_PILOT_ENTRIES = 500_000
# The whole is slower for its size than a pilot, as it leaves the cache and touches new memory.
_PILOT_MARGIN = 2.0


def extensive_entries(program: TwoStageProgram) -> int:
    """The size of the extensive form: its scenarios' coefficients, columns and rows."""
    second = program.second
    each = second.matrix.nnz + program.technology.nnz + second.columns + second.rows
    return int(each * len(program.scenarios))


def checked_entries(program: TwoStageProgram) -> int:
    """The size of the extensive form. One that is too large to build is refused."""
    if (entries := extensive_entries(program)) > MOST_ENTRIES:
        raise UnsupportedError(
            f"the extensive form of {program.name} would have {entries:,} entries, "
            f"over the limit of {MOST_ENTRIES:,}: decompose it, or sample with the method 'saa'"
        )
    return entries


def too_slow_to_build(program: TwoStageProgram, seconds: float) -> str:
    """Why the extensive form is not worth starting in so many seconds; empty if it is.

    Building cannot be interrupted, so its time is estimated from a few scenarios.
    """
    entries, count = checked_entries(program), len(program.scenarios)
    few = max(count * _PILOT_ENTRIES // max(entries, 1), 1)
    if seconds == np.inf or 4 * few > count:
        return ""
    began = clock.now()
    extensive_form(program.with_scenarios(program.scenarios.subset(np.arange(few))))
    if _PILOT_MARGIN * (clock.now() - began) * count / few <= seconds:
        return ""
    return f"The time limit is too short for an extensive form of {entries:,} entries."


def extensive_form(program: TwoStageProgram) -> LinearModel:
    """One model whose columns are the first stage's, then each scenario's in turn."""
    checked_entries(program)
    first, scenarios = program.first, program.scenarios
    stages, links = zip(
        *(program.realise(scenarios.outcome(s)) for s in range(len(scenarios))), strict=True
    )
    models, weights = [first, *stages], [1.0, *scenarios.probabilities]
    matrix = sparse.hstack(
        [
            sparse.vstack([first.matrix, *links], format="csr"),
            _diagonal([stage.matrix for stage in stages], first.rows),
        ],
        format="csr",
    )
    matrix.eliminate_zeros()
    return LinearModel(
        np.concatenate([p * model.cost for p, model in zip(weights, models, strict=True)]),
        np.concatenate([model.lower for model in models]),
        np.concatenate([model.upper for model in models]),
        np.concatenate([model.integer for model in models]),
        matrix,
        np.concatenate([model.row_lower for model in models]),
        np.concatenate([model.row_upper for model in models]),
        float(np.dot(weights, [model.offset for model in models])),
    )


def _diagonal(blocks: list[sparse.csr_array], empty_rows: int) -> sparse.csr_array:
    """Blocks of one sparsity pattern down the diagonal, below some empty rows."""
    pattern, count = blocks[0], len(blocks)
    rows, columns = pattern.shape
    copy = np.arange(count)[:, None]
    ends = (pattern.indptr[1:] + copy * pattern.nnz).ravel()
    return sparse.csr_array(
        (
            np.concatenate([block.data for block in blocks]),
            (pattern.indices + copy * columns).ravel(),
            np.concatenate([np.zeros(empty_rows + 1, dtype=int), ends]),
        ),
        shape=(empty_rows + count * rows, count * columns),
    )
