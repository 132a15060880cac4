"""Write a program as SMPS in which only costs, entries and right-hand sides are random.

Few readers take more than that, so a random bound becomes a row, and the second stage's
constant becomes the cost of a column fixed at one.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from stochsupply.errors import InputError
from stochsupply.formats.atomic import atomic_text
from stochsupply.formats.mps import (
    OBJECTIVE,
    RHS,
    NamedModel,
    Sides,
    number,
    one_sided,
    record,
    safe_names,
)
from stochsupply.formats.smps.files import MPS_SUFFIXES, FilePath
from stochsupply.program import Indices, LinearModel, TwoStageProgram, Vector


def write_smps(program: TwoStageProgram, path: FilePath) -> None:
    """Write a program as SMPS files.

    Args:
        program: The program, which must list its scenarios.
        path: The core file. The time file, the stoch file and SCIP's index are written beside it.

    Raises:
        InputError: `path` does not end as a core file does, or a file cannot be written there.
        UnsupportedError: The program has too many scenarios to list.
    """
    path = Path(path)
    if path.suffix.lower() not in MPS_SUFFIXES:
        raise InputError(f"{path}: the name of a core file ends in {' or '.join(MPS_SUFFIXES)}")
    time_file, stoch_file = path.with_suffix(".tim"), path.with_suffix(".sto")
    first, second = _first_stage(program), _SecondStage(program)
    core = _core(program, first, second.model)
    contents = {
        path: core.lines(),
        time_file: _time_lines(core, first),
        stoch_file: second.stoch_lines(core, first),
        path.with_suffix(".smps"): (f"{file.name}\n" for file in (path, time_file, stoch_file)),
    }
    # None of the files is replaced until all are written.
    with ExitStack() as files:
        for file, lines in contents.items():
            files.enter_context(atomic_text(file)).writelines(lines)


def _with_idle_row(model: LinearModel) -> LinearModel:
    """The time file names a row of each stage, so a stage that has none gets a redundant one."""
    row, floor = np.zeros((1, model.columns)), 0.0
    # Some readers reject an empty row, so it restates a bound where it can.
    if (bounded := np.flatnonzero(np.isfinite(model.lower))).size:
        row[0, bounded[-1]], floor = 1.0, model.lower[bounded[-1]]
    return model.with_rows(sparse.csr_array(row), np.array([floor]), np.array([np.inf]))


def _first_stage(program: TwoStageProgram) -> LinearModel:
    first = one_sided(program.first)
    if not first.columns:
        first = first.with_columns(np.zeros(1), np.zeros(1), np.zeros(1))
    return first if first.rows else _with_idle_row(first)


class _SecondStage:
    """The second stage over the columns of both, each of its numbers a place in `_numbers`."""

    def __init__(self, program: TwoStageProgram) -> None:
        self.program, second = program, program.second
        sizes = [second.columns + 1, program.technology.nnz, second.matrix.nnz, 1]
        sizes += [second.rows + second.columns] * 2
        places = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        self.costs, in_technology, in_matrix, one, self.lowers, self.uppers = places
        self._survey()

        # Below the rows stands a unit row for each column, of which random bounds make use.
        technology = _numbered(program.technology, in_technology)
        technology.resize((len(self.lowers), max(program.first.columns, 1)))
        unit_rows = sparse.eye_array(second.columns, dtype=int) * int(one[0])
        own = sparse.vstack([_numbered(second.matrix, in_matrix), unit_rows], format="csr")
        candidates = sparse.hstack([technology, own], format="csr")
        self.sides = self._needed(candidates.tocoo())
        self.rhs = self.sides.chosen(self.lowers, self.uppers)
        self.entries = candidates[self.sides.source].tocoo()

        constant = self.costs[-1]
        if second.columns and not (self.varies[constant] or self.typical[constant]):
            self.costs = self.costs[:-1]
        self.model = self._core_model(technology.shape[1])

    def _numbers(self, scenario: int) -> Vector:
        stage, technology = self.program.realise(self.program.scenarios.outcome(scenario))
        costs = (stage.cost, [stage.offset])
        entries = (technology.data, stage.matrix.data, [1.0])
        limits = (stage.row_lower, stage.lower, stage.row_upper, stage.upper)
        return np.concatenate([*costs, *entries, *limits])

    def _survey(self) -> None:
        self.least = self.greatest = typical = self._numbers(0)
        self.equal = np.ones(len(self.lowers), dtype=bool)
        for scenario in range(len(self.program.scenarios)):
            numbers = self._numbers(scenario)
            self.least = np.minimum(self.least, numbers)
            self.greatest = np.maximum(self.greatest, numbers)
            self.equal &= numbers[self.lowers] == numbers[self.uppers]
            # Some readers change only what the core has, so it holds no avoidable 0 or infinity.
            weak = (typical == 0) | np.isinf(typical)
            typical = np.where(weak & np.isfinite(numbers), numbers, typical)
        self.typical, self.varies = typical, self.least != self.greatest

    def _needed(self, candidates: sparse.coo_array) -> Sides:
        """The sides of rows that limit something in some scenario, and the bounds that vary."""
        lower, upper = self.greatest[self.lowers], self.least[self.uppers]
        used = (lower > 0) | (upper < 0)
        used[candidates.row[self.typical[candidates.data] != 0]] = True
        is_row = np.arange(len(used)) < self.program.second.rows
        has_lower = np.where(is_row, used & (lower > -np.inf), self.varies[self.lowers])
        has_upper = np.where(is_row, used & (upper < np.inf), self.varies[self.uppers])
        return Sides.of(has_lower, has_upper, self.equal & has_lower & has_upper)

    def _core_model(self, first_columns: int) -> LinearModel:
        """With the costs and bounds of the second stage's columns alone."""
        second, entries, columns = self.program.second, self.entries, len(self.costs)
        matrix = sparse.csr_array(
            (self.typical[entries.data], (entries.row, entries.col)),
            shape=(len(self.rhs), first_columns + columns),
        )
        return LinearModel(
            self.typical[self.costs],
            np.append(self.least[self.lowers[second.rows :]], 1.0)[:columns],
            np.append(self.greatest[self.uppers[second.rows :]], 1.0)[:columns],
            np.append(second.integer, False)[:columns],
            matrix,
            *self.sides.bounds(self.typical[self.rhs]),
        )

    def stoch_lines(self, core: NamedModel, first: LinearModel) -> Iterator[str]:
        """Each scenario lists all that varies, as readers differ on what is inherited."""
        rows, columns, entries = core.rows[first.rows :], core.columns, self.entries
        in_rhs, in_costs, in_entries = (
            np.flatnonzero(self.varies[places]).tolist()
            for places in (self.rhs, self.costs, entries.data)
        )
        starts = [
            *(record(RHS, rows[row]) for row in in_rhs),
            *(record(columns[entries.col[at]], rows[entries.row[at]]) for at in in_entries),
            *(record(columns[first.columns + column], OBJECTIVE) for column in in_costs),
        ]
        places = np.concatenate([self.rhs[in_rhs], entries.data[in_entries], self.costs[in_costs]])
        signs = np.where(np.isin(places, self.costs), self.program.sign, 1.0)

        yield f"STOCH         {core.name}\nSCENARIOS     DISCRETE\n"
        for scenario, probability in enumerate(self.program.scenarios.probabilities):
            yield f"{record(f'S{scenario + 1}', 'ROOT', 'SC')}{number(probability):<12}   STAGE2\n"
            values = (signs * self._numbers(scenario)[places]).tolist()
            yield from (f"{start}{number(v)}\n" for start, v in zip(starts, values, strict=True))
        yield "ENDATA\n"


def _numbered(matrix: sparse.csr_array, places: Indices) -> sparse.csr_array:
    return sparse.csr_array((places, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)


def _core(program: TwoStageProgram, first: LinearModel, second: LinearModel) -> NamedModel:
    both = first.with_columns(second.cost, second.lower, second.upper)
    both = replace(both, integer=np.concatenate([first.integer, second.integer]))
    both = both.with_rows(second.matrix, second.row_lower, second.row_upper)
    if not second.rows:
        both = _with_idle_row(both)
    recourse = [f"y{column}" for column in range(1, program.second.columns + 1)]
    return NamedModel(
        safe_names([program.name])[0],
        both,
        [*safe_names(program.names or ["unused"]), *recourse, "constant"][: both.columns],
        [f"r{row}" for row in range(1, both.rows + 1)],
        program.maximise,
    )


def _time_lines(core: NamedModel, first: LinearModel) -> Iterator[str]:
    yield f"TIME          {core.name}\nPERIODS       IMPLICIT\n"
    for stage, (column, row) in enumerate([(0, 0), (first.columns, first.rows)], 1):
        yield f"{record(core.columns[column], core.rows[row])}{'':15}STAGE{stage}\n"
    yield "ENDATA\n"
