"""A small two-stage program as plain arrays. Nothing here comes from stochsupply."""

import hashlib
from dataclasses import dataclass, fields

import numpy as np

INF = np.inf


@dataclass
class Case:
    """A minimisation over the columns and rows of both stages, in its natural units.

    The first axis of the six arrays of data runs over the distinct outcomes. stochsupply is given
    the same program in other units, and negated if `maximise` is set.
    """

    kind: str
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    integer: np.ndarray
    recourse: np.ndarray
    """Which columns are in the second stage."""
    recourse_rows: np.ndarray
    outcomes: np.ndarray
    """The outcome of each scenario. Several scenarios may share one."""
    weights: np.ndarray
    """Proportional to the probabilities, which floats could not make sum to exactly one."""
    column_units: np.ndarray
    """A natural value is stochsupply's value times this."""
    row_factors: np.ndarray
    cost_factor: float = 1.0
    constant: float = 0.0
    maximise: bool = False
    cvar: tuple[float, float] | None = None
    """The level alpha and the weight."""

    @property
    def sign(self):
        return -1 if self.maximise else 1

    def name(self, column):
        """The name of a first-stage column in a result."""
        return f"{'xi' if self.integer[column] else 'xc'}[{column + 1}]"

    def digest(self):
        values = [np.asarray(getattr(self, field.name)).tolist() for field in fields(self)]
        return hashlib.sha256(repr(values).encode()).hexdigest()[:24]


class Draft:
    """Collects columns and rows. Each number is a scalar, or an array over the outcomes."""

    def __init__(self, outcomes):
        self.count = outcomes
        self.columns, self.rows = [], []

    def first(self, cost, lower=0.0, upper=INF, integer=False):
        self.columns.append((cost, lower, upper, integer, False))
        return len(self.columns) - 1

    def second(self, cost, lower=0.0, upper=INF, integer=False):
        self.columns.append((cost, lower, upper, integer, True))
        return len(self.columns) - 1

    def row(self, terms, lower=-INF, upper=INF):
        """A row that is random, or holds a recourse column, is in the second stage."""
        self.rows.append((terms, lower, upper))

    def case(self, kind, outcomes, weights):
        def table(items, place):
            return np.array([np.broadcast_to(item[place], self.count) for item in items], float).T

        integer, recourse = (np.array([column[k] for column in self.columns]) for k in (3, 4))
        matrix = np.zeros((self.count, len(self.rows), len(self.columns)))
        later = np.zeros(len(self.rows), bool)
        for i, (terms, *sides) in enumerate(self.rows):
            for j, value in terms.items():
                matrix[:, i, j] = value
            random = any(np.ndim(value) for value in (*terms.values(), *sides))
            later[i] = random or recourse[list(terms)].any()
        return Case(
            kind,
            *(table(self.columns, place) for place in range(3)),
            matrix,
            *(table(self.rows, place) for place in (1, 2)),
            integer=integer,
            recourse=recourse,
            recourse_rows=later,
            outcomes=outcomes,
            weights=weights,
            column_units=np.ones(len(self.columns)),
            row_factors=np.ones(len(self.rows)),
        )
