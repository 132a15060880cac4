"""Split the second stage into blocks that share no row, and find the tenders of each."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stochsupply.program import Indices, Mask, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_entries
from stochsupply.program.linear import entry_rows
from stochsupply.program.randomness import RandomEntries

# The boxes that cover a block's tenders grow exponentially with their number.
MOST_TENDERS = 6
_MOST_INTEGERS, _MOST_ROWS, _MOST_BLOCKS = 100, 500, 500
# The size of the first stage or of all continuous blocks, and that of the extensive form.
_MOST_IN_MASTER, _MOST_ENTRIES = 5_000, 20_000_000


class Unsuited(Exception):
    """The method cannot take this program. The message says why, as a clause."""


class Block(NamedTuple):
    """Integer variables with their rows, read as inequalities: one for each finite side.

    An inequality is `factor * (row @ y - side) <= tender`, or `<= 0` if it has no tender.
    """

    integers: Indices
    slacks: Indices
    """Continuous variables that are each in one row, which has no tender."""
    slack_rows: Indices
    rows: Indices
    """The row of each inequality."""
    factors: Vector
    """Positive for a row's upper side, and negative for its lower side."""
    tenders: Indices
    """Each inequality's row in `technology`, or -1."""
    technology: Vector
    """The tenders are this matrix times the first stage."""


class Split(NamedTuple):
    blocks: list[Block]
    continuous_rows: Mask
    continuous_columns: Mask
    """These belong to blocks without an integer variable, which need no enumeration."""


def why_unsupported(program: TwoStageProgram) -> str:
    """Why the method cannot take this program; empty if it can.

    Only the pattern of the data is looked at, so a block may yet have too many solutions.
    """
    try:
        split(program)
    except Unsuited as cause:
        return str(cause)
    return ""


def split(program: TwoStageProgram) -> Split:
    """The program's blocks. Raises `Unsuited` if it is not in the method's class."""
    second, random = program.second, program.randomness
    if not program.integer_recourse:
        raise Unsuited("the second stage has no integer variable")
    if extensive_entries(program) > _MOST_ENTRIES:
        raise Unsuited("the scenarios are too many to enumerate")
    if program.first.columns > _MOST_IN_MASTER:
        raise Unsuited(f"the first stage has over {_MOST_IN_MASTER:,} variables")
    rows, columns = _pattern(second.matrix, random.matrix)
    size = second.rows + second.columns
    graph = sparse.coo_array((np.ones(len(rows)), (rows, second.rows + columns)), (size, size))
    count, labels = connected_components(graph, directed=False)
    row_block, column_block = np.split(labels, [second.rows])

    random_links = row_block[random.technology.coordinates(program.technology)[0]]
    continuous = np.isin(np.arange(count), [*column_block, *random_links])
    continuous[column_block[second.integer]] = False
    if not continuous[random_links].all():
        raise Unsuited("integer recourse meets a random entry of the technology matrix")
    if continuous[labels].sum() * len(program.scenarios) > _MOST_IN_MASTER:
        raise Unsuited("too much of the second stage is continuous")
    if (~continuous).sum() > _MOST_BLOCKS:
        raise Unsuited(f"the second stage has over {_MOST_BLOCKS} blocks")

    linked = np.isin(np.arange(second.rows), _pattern(program.technology, random.technology)[0])
    slack = ~second.integer & ~continuous[column_block]
    if np.any(np.bincount(columns[slack[columns]]) > 1) or np.any(slack[columns] & linked[rows]):
        raise Unsuited("a continuous variable beside integer recourse is not a mere slack")
    row_of = np.zeros(second.columns, dtype=np.intp)
    row_of[columns] = rows

    blocks = []
    for label in np.flatnonzero(~continuous):
        own_rows, own = np.flatnonzero(row_block == label), column_block == label
        integers, slacks = np.flatnonzero(own & second.integer), np.flatnonzero(own & slack)
        if len(integers) > _MOST_INTEGERS or len(own_rows) > _MOST_ROWS:
            raise Unsuited(f"a block has {len(integers)} integers and {len(own_rows)} rows")
        blocks.append(Block(integers, slacks, row_of[slacks], *_inequalities(program, own_rows)))
    return Split(blocks, continuous[row_block], continuous[column_block])


def _pattern(matrix: sparse.csr_array, random: RandomEntries) -> tuple[Indices, Indices]:
    """The rows and columns of the entries that may differ from zero."""
    present = matrix.data != 0
    present[random.positions] = True
    return entry_rows(matrix)[present], matrix.indices[present]


def _inequalities(
    program: TwoStageProgram, rows: Indices
) -> tuple[Indices, Vector, Indices, Vector]:
    """The last four fields of a `Block`. Rows that see multiples of one function share a tender."""
    second, random, links = program.second, program.randomness, program.technology
    sides = {1.0: np.isfinite(second.row_upper), -1.0: np.isfinite(second.row_lower)}
    sides[1.0][random.row_upper.positions] = sides[-1.0][random.row_lower.positions] = True
    found: list[tuple[int, float, int]] = []
    tenders: dict[bytes, int] = {}
    for row in rows.tolist():
        at, link = slice(*links.indptr[row : row + 2]), np.zeros(program.first.columns)
        np.add.at(link, links.indices[at], links.data[at])
        unit = _unit(link, program.first.integer)
        for sign in (sign for sign, finite in sides.items() if finite[row]):
            key = (0.0 - sign * link / unit).tobytes()
            tender = tenders.setdefault(key, len(tenders)) if link.any() else -1
            found.append((row, sign / unit, tender))
        if len(tenders) > MOST_TENDERS:
            raise Unsuited(f"a block has over {MOST_TENDERS} tenders")
    table = np.array(found, dtype=float).reshape(-1, 3)
    technology = np.frombuffer(b"".join(tenders)).reshape(len(tenders), program.first.columns)
    return table[:, 0].astype(np.intp), table[:, 1], table[:, 2].astype(np.intp), technology


def _unit(link: Vector, integer: Mask) -> float:
    """What to divide a row by: its largest coefficient, unless a divisor keeps its tender whole."""
    largest = float(np.abs(link).max(initial=0.0))
    if 0 < largest < 2**31 and is_whole(link, integer):
        return float(np.gcd.reduce(link.astype(np.int64)))
    return largest or 1.0


def is_whole(link: Vector, integer: Mask) -> bool:
    """Does this function of the first stage take only whole values?"""
    return bool(integer[link != 0].all() and np.all(link == link.round()))
