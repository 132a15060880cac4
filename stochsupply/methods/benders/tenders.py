"""Tender variables: the sums of first-stage variables through which the recourse sees them.

If the technology matrix has a row such as `2 a + 3 b + 5 c`, a cut's coefficients on a, b and c are
often a multiple of that row. With a variable for the sum, the cut needs one coefficient, not three.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.program import LinearModel

# Coefficients count as a multiple of a sum only if they differ from it by rounding alone.
_ROUNDING = 1e-11


def find_tenders(technology: sparse.csr_array) -> sparse.csr_array:
    """The distinct rows with several entries, scaled to a largest entry of one.

    Of two rows that share a variable, the one that occurs more often is kept.
    """
    rows = technology.tolil()
    counts: Counter[tuple[tuple[int, float], ...]] = Counter()
    for columns, values in zip(rows.rows, rows.data, strict=True):
        if np.count_nonzero(values) > 1:
            scale = max(values, key=abs)
            counts[tuple((c, v / scale) for c, v in zip(columns, values, strict=True) if v)] += 1
    tenders, used = sparse.lil_array((len(counts), technology.shape[1])), set[int]()
    for at, (terms, _) in enumerate(counts.most_common()):
        columns, values = map(list, zip(*terms, strict=True))
        if used.isdisjoint(columns):
            used.update(columns)
            tenders[at, columns] = values
    found = tenders.tocsr()
    return found[np.diff(found.indptr) > 0]


def with_tenders(model: LinearModel, tenders: sparse.csr_array, first_cut: int) -> LinearModel:
    """An equivalent model, with a last column for each tender that its cuts use where they can.

    The cuts are the rows from `first_cut` on. `tenders` covers the model's first columns.
    """
    count, matrix = tenders.shape[0], model.matrix
    sums = sparse.csr_array(
        (tenders.data, tenders.indices, tenders.indptr), shape=(count, model.columns)
    )
    multiples = np.zeros((model.rows, count))
    for at, terms in enumerate(sums):
        (columns,) = terms.nonzero()
        block = matrix[first_cut:, columns].toarray()
        multiple = block[:, 0] / terms.data[0]
        fits = np.isclose(block, np.outer(multiple, terms.data), _ROUNDING, 0.0).all(axis=1)
        multiples[first_cut:, at] = multiple * fits
    entries = sparse.csr_array(multiples)
    rest = matrix - matrix.multiply((entries != 0) @ (sums != 0))
    zeros, free = np.zeros(count), np.full(count, np.inf)
    extended = replace(model, matrix=rest).with_columns(zeros, -free, free, entries)
    return extended.with_rows(sparse.hstack([sums, -sparse.eye_array(count)]), zeros, zeros)
