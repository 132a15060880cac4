"""Split a core into its two stages, and tie the random numbers to their places."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import sparse

from stochsupply.formats.smps.core import Core, Element, Kind
from stochsupply.formats.smps.distribution import Summary
from stochsupply.formats.smps.periods import Periods
from stochsupply.formats.smps.records import Records
from stochsupply.formats.smps.stoch import Stoch
from stochsupply.program import Indices, LinearModel, Mask, Scenarios, TwoStageProgram, Vector
from stochsupply.program.labels import Labels
from stochsupply.program.randomness import RandomEntries, Randomness, random_matrix
from stochsupply.program.scenarios import PROBABILITY_TOLERANCE

_VECTORS = ("cost", "lower", "upper", "row_lower", "row_upper", "offset")


def assemble(core: Core, periods: Periods, stoch: Stoch) -> TwoStageProgram:
    """The program. `core` is used up."""
    records = stoch.random.records
    listed = _listed(records, stoch)
    summary = stoch.distribution.summary()
    random = _random_parameters(records, core, periods, stoch, summary)
    records.log_warnings()
    # A parameter is the whole of its number, so the fixed part is zero.
    for element in random.values():
        core[element] = 0.0
    stages = _Stages(core, periods, stoch.distribution.size)
    first, _, _ = stages.model(second=False, random={}, summary=summary)
    second, technology, randomness = stages.model(second=True, random=random, summary=summary)
    constant = -stages.sign * core[Element(Kind.RHS, core.objective)] + 0.0
    later_rows, later_columns = periods.second_rows, periods.second_columns
    limiting = np.array(core.senses) != "N"
    return TwoStageProgram(
        first=replace(first, offset=constant),
        second=second,
        technology=technology,
        randomness=randomness,
        names=tuple(compress(core.columns.listed, ~later_columns)),
        labels=Labels(
            tuple(compress(core.rows.listed, limiting & ~later_rows)),
            tuple(compress(core.columns.listed, later_columns)),
            tuple(compress(core.rows.listed, limiting & later_rows)),
        ),
        listed=listed,
        distribution=stoch.distribution.sample if listed is None else None,
        maximise=core.maximise,
    )


def _listed(records: Records, stoch: Stoch) -> Scenarios | None:
    listed = stoch.distribution.scenarios()
    total = 1.0 if listed is None else listed.probabilities.sum()
    if abs(total - 1) > PROBABILITY_TOLERANCE + 1e-9:
        raise records.error(
            f"the probabilities of all combinations sum to {total:.10g}, more than 1 % away from 1"
        )
    return listed


def _random_parameters(
    records: Records, core: Core, periods: Periods, stoch: Stoch, summary: Summary
) -> dict[int, Element]:
    """The parameters of the second stage. Those of the first are written into the core."""
    random = {}
    for parameter, element in enumerate(stoch.random.elements):
        kind, row, column = element
        line, what = stoch.random.lines[parameter], core.describe(element)
        least, greatest = summary.least[parameter], summary.greatest[parameter]
        if row >= 0 and core.senses[row] == "N" and (row != core.objective or kind is Kind.RANGE):
            continue  # a free row limits nothing
        if not periods.in_first_stage(element, core):
            if kind is Kind.RANGE and least < 0 < greatest:
                raise records.refusal(f"{what} takes both signs, which is not supported", line)
            random[parameter] = element
        elif row >= 0 and row != core.objective and column >= 0 and periods.second_columns[column]:
            raise records.refusal(f"{what} puts a second-stage column in the first stage", line)
        elif least == greatest:
            core[element] = float(least)
        elif row == core.objective and not stoch.revealed_early:
            # The decision is taken before the cost is known, so its mean is exact.
            core[element] = float(summary.mean[parameter])
            records.warn(f"{what} is random but of the first stage; its mean is used", "mean", line)
        else:
            raise records.refusal(
                f"{what} belongs to the first stage but differs between scenarios; "
                "random first-stage data are not supported",
                line,
            )
    _check_ranges(core, stoch, summary)
    return random


def _check_ranges(core: Core, stoch: Stoch, summary: Summary) -> None:
    """A range cannot be measured from an infinite right-hand side."""
    parameters = {element: k for k, element in enumerate(stoch.random.elements)}
    for (kind, row, _), parameter in parameters.items():
        rhs, width = Element(Kind.RHS, row), Element(Kind.RANGE, row)
        if kind not in (Kind.RHS, Kind.RANGE) or not (width in core or width in parameters):
            continue
        if not math.isfinite(summary.mean[parameters[rhs]] if rhs in parameters else core[rhs]):
            raise stoch.random.records.error(
                f"{core.describe(rhs)} is infinite, but the row has a range",
                stoch.random.lines[parameter],
            )


class _Stages:
    def __init__(self, core: Core, periods: Periods, parameters: int) -> None:
        self.core, self.periods, self.parameters = core, periods, parameters
        self.sign = -1.0 if core.maximise else 1.0
        entries = core.numbers[Kind.ENTRY]
        self.entry_rows, self.entry_columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
        self.entry_values = np.array(list(entries.values()), dtype=float)

    def model(
        self, second: bool, random: dict[int, Element], summary: Summary
    ) -> tuple[LinearModel, sparse.csr_array, Randomness]:
        """One stage, its entries in the other's columns, and what is random in both."""
        core = self.core
        in_rows = (self.periods.second_rows == second) & (np.array(core.senses) != "N")
        in_columns = self.periods.second_columns == second
        rows, columns = np.flatnonzero(in_rows).tolist(), np.flatnonzero(in_columns).tolist()
        matrix, in_matrix = self._matrix(in_rows, in_columns, random)
        technology, in_technology = self._matrix(in_rows, ~in_columns, random)
        sides = np.array([core.sides(row) for row in rows], dtype=float).reshape(-1, 2)
        model = LinearModel(
            cost=self.sign * self._vector(Kind.ENTRY, core.objective, columns) + 0.0,
            lower=self._vector(Kind.LOWER, -1, columns),
            upper=self._vector(Kind.UPPER, -1, columns),
            integer=np.isin(columns, list(core.integer)),
            matrix=matrix,
            row_lower=sides[:, 0].copy(),
            row_upper=sides[:, 1].copy(),
        )
        vectors = self._random_vectors(
            model, _places(in_rows), _places(in_columns), random, summary
        )
        return model, technology, Randomness(matrix=in_matrix, technology=in_technology, **vectors)

    def _vector(self, kind: Kind, row: int, columns: list[int]) -> Vector:
        return np.array([self.core[Element(kind, row, column)] for column in columns], dtype=float)

    def _matrix(
        self, rows: Mask, columns: Mask, random: dict[int, Element]
    ) -> tuple[sparse.csr_array, RandomEntries]:
        terms = [
            (row, column, k) for k, (kind, row, column) in random.items() if kind is Kind.ENTRY
        ]
        random_rows, random_columns, parameters = np.array(terms, dtype=int).reshape(-1, 3).T
        row = np.concatenate([self.entry_rows, random_rows])
        column = np.concatenate([self.entry_columns, random_columns])
        parameters = np.concatenate([np.full(len(self.entry_rows), -1), parameters])
        factors = np.concatenate([self.entry_values, np.ones(len(terms))])
        kept = rows[row] & columns[column] & (factors != 0)
        return random_matrix(
            _places(rows)[row[kept]],
            _places(columns)[column[kept]],
            parameters[kept],
            factors[kept],
            (int(rows.sum()), int(columns.sum())),
            self.parameters,
        )

    def _random_vectors(
        self,
        model: LinearModel,
        rows: Indices,
        columns: Indices,
        random: dict[int, Element],
        summary: Summary,
    ) -> dict[str, RandomEntries]:
        terms: dict[str, list[tuple[int, int, float]]] = defaultdict(list)
        for parameter, (kind, row, column) in random.items():
            if row == self.core.objective and kind is Kind.RHS:
                terms["offset"].append((0, parameter, -self.sign))
            elif row == self.core.objective:
                terms["cost"].append((columns[column], parameter, self.sign))
            elif kind in (Kind.LOWER, Kind.UPPER):
                terms[kind.name.lower()].append((columns[column], parameter, 1.0))
            elif kind is Kind.RHS:
                for side, bounds in (
                    ("row_lower", model.row_lower),
                    ("row_upper", model.row_upper),
                ):
                    if math.isfinite(bounds[rows[row]]):
                        terms[side].append((rows[row], parameter, 1.0))
            elif kind is Kind.RANGE:
                sense = self.core.senses[row]
                sign = -1.0 if summary.least[parameter] < 0 else 1.0
                if sense == "L" or (sense == "E" and sign < 0):
                    terms["row_lower"].append((rows[row], parameter, -sign))
                else:
                    terms["row_upper"].append((rows[row], parameter, sign))
        return {name: self._entries(terms[name]) for name in _VECTORS}

    def _entries(self, terms: list[tuple[int, int, float]]) -> RandomEntries:
        positions, parameters, factors = np.reshape(terms, (-1, 3)).T
        return RandomEntries.from_terms(positions, parameters, factors, self.parameters)


def _places(chosen: Mask) -> Indices:
    """The index of each chosen item among the chosen."""
    return np.cumsum(chosen) - 1
