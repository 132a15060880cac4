"""Write a two-stage program as its mathematics reads, and get sparse arrays."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.errors import InputError
from stochsupply.program.axes import Axes, declared, is_pandas
from stochsupply.program.expression import NONE, Constraint, Expression
from stochsupply.program.hints import Hints
from stochsupply.program.labels import Axis, Block, BlockNames, Labels
from stochsupply.program.linear import Indices, LinearModel, Mask
from stochsupply.program.randomness import RandomEntries, Randomness, random_matrix
from stochsupply.program.scenarios import Sampler, Scenarios
from stochsupply.program.terms import Terms
from stochsupply.program.two_stage import TwoStageProgram

_log = logging.getLogger(__name__)


def _mask(where: ArrayLike, shape: tuple[int, ...], labels: Axes) -> Mask:
    if is_pandas(where):
        where = Expression.of(where)._aligned(labels).factors[..., 0]
        if np.isnan(where).any():
            raise InputError("the mask `where` holds a NaN")
    return np.broadcast_to(np.asarray(where, dtype=bool), shape)


@dataclass
class Stage:
    """The variables and constraints of one stage."""

    _number: int
    _blocks: dict[str, Indices]
    _names: BlockNames = field(default_factory=BlockNames)
    _row_names: BlockNames = field(default_factory=BlockNames)
    _integer: list[bool] = field(default_factory=list)
    _lower: list[Terms] = field(default_factory=list)
    _upper: list[Terms] = field(default_factory=list)
    _terms: list[Terms] = field(default_factory=list)
    _at_least: list[bool] = field(default_factory=list)
    _at_most: list[bool] = field(default_factory=list)

    def variables(
        self,
        name: str,
        *axes: Axis,
        lower: Expression | ArrayLike = 0.0,
        upper: Expression | ArrayLike = np.inf,
        integer: bool = False,
        where: ArrayLike = True,
    ) -> Expression:
        """Declare an array of variables in this stage.

        Args:
            name: A name that no other variable or constraint of the model has.
            axes: For each axis, its length, a list of labels or a pandas Index. With none, there
                is one variable.
            lower: Lower bounds. In the second stage they may hold random parameters.
            upper: Upper bounds, likewise.
            integer: Whether the variables must be whole numbers.
            where: A mask. Variables outside it do not exist, and count as zero in expressions.

        Returns:
            The variables, as an expression that indexes and sums like a numpy array.

        Raises:
            InputError: The name is taken, the labels of a bound or a mask are not those of the
                axes, or a bound holds a NaN, a variable or, in the first stage, a random parameter.
        """
        shape, labels = declared(axes)
        lower, upper = (Expression.of(bound)._aligned(labels) for bound in (lower, upper))
        columns = self._allot(name, _mask(where, shape, labels), len(self._integer))
        present = columns != NONE
        self._integer += [integer] * int(present.sum())
        for bounds, bound in ((self._lower, lower), (self._upper, upper)):
            bounds.append(self._checked(name, Terms.of(name, bound, columns)))
            if np.any(bounds[-1].variables != NONE):
                raise InputError(f"a bound of '{name}' holds a variable: write it as a constraint")
        self._names.add(Block(name, labels, present))
        variables = np.where(present, 2 * columns + self._number, NONE)[..., None]
        factors, parameters = present[..., None] * 1.0, np.full(variables.shape, NONE)
        return Expression(factors, parameters, variables, labels if any(labels) else ())

    def binaries(self, name: str, *axes: Axis, where: ArrayLike = True) -> Expression:
        """Declare an array of variables that are 0 or 1.

        Args:
            name: A name that no other variable or constraint of the model has.
            axes: For each axis, its length, a list of labels or a pandas Index.
            where: A mask. Variables outside it do not exist, and count as zero in expressions.

        Returns:
            The variables, as an expression.

        Raises:
            InputError: The name is taken.
        """
        return self.variables(name, *axes, upper=1.0, integer=True, where=where)

    def require(self, name: str, constraint: Constraint, where: ArrayLike = True) -> None:
        """Add one row to this stage for each element of a constraint.

        Args:
            name: A name that no other variable or constraint of the model has.
            constraint: Two expressions joined by `<=`, `>=` or `==`.
            where: A mask. Elements outside it get no row.

        Raises:
            InputError: The name is taken, a coefficient is NaN, or a first-stage row holds a
                random parameter or a second-stage variable.
        """
        shape, labels = constraint.body.shape, constraint.body._axes
        rows = self._allot(name, _mask(where, shape, labels), len(self._at_least))
        count = int((rows != NONE).sum())
        self._row_names.add(Block(name, labels, rows != NONE))
        self._terms.append(self._checked(name, Terms.of(name, constraint.body, rows)))
        self._at_least += [constraint.at_least] * count
        self._at_most += [constraint.at_most] * count

    def _allot(self, name: str, present: Mask, start: int) -> Indices:
        if name in self._blocks:
            raise InputError(f"the name '{name}' is used twice")
        numbers = start + present.cumsum().reshape(present.shape) - 1
        self._blocks[name] = np.where(present, numbers, NONE)
        return self._blocks[name]

    def _checked(self, name: str, terms: Terms) -> Terms:
        if self._number == 0 and (
            np.any(terms.parameters != NONE) or terms.of_stage(1).places.size
        ):
            raise InputError(
                f"'{name}' is in the first stage, so it cannot hold random parameters "
                "or second-stage variables"
            )
        return terms

    def _model(self, costs: Terms, count: int) -> tuple[LinearModel, dict[str, RandomEntries]]:
        columns, rows = len(self._integer), len(self._at_least)
        terms = Terms.joined(self._terms)
        own, constants = terms.of_stage(self._number), terms.where(terms.variables == NONE)
        sides = constants._replace(factors=-constants.factors)
        at_least, at_most = np.array(self._at_least, bool), np.array(self._at_most, bool)
        costs = costs.of_stage(self._number)
        arrays = {
            "cost": costs._replace(places=costs.variables).vector(columns, count),
            "lower": Terms.joined(self._lower).vector(columns, count),
            "upper": Terms.joined(self._upper).vector(columns, count),
            "row_lower": sides.where(at_least[sides.places]).vector(rows, count),
            "row_upper": sides.where(at_most[sides.places]).vector(rows, count),
            "matrix": random_matrix(
                own.places, own.variables, own.parameters, own.factors, (rows, columns), count
            ),
        }
        arrays["row_lower"][0][~at_least] = -np.inf
        arrays["row_upper"][0][~at_most] = np.inf
        fixed = {key: pair[0] for key, pair in arrays.items()}
        model = LinearModel(integer=np.array(self._integer, bool), offset=0.0, **fixed)
        return model, {key: pair[1] for key, pair in arrays.items()}


class Builder:
    """Writes a two-stage program.

    Declare variables and constraints on `first` and `second`, set the objective with `minimise`
    or `maximise`, and then call `build`.

    Args:
        name: What messages call the program.
    """

    def __init__(self, name: str = "program") -> None:
        self.name = name
        self.blocks: dict[str, Indices] = {}
        """The indices of each block declared so far, for hints to refer to."""
        self.first = Stage(0, self.blocks)
        self.second = Stage(1, self.blocks)
        self._parameters = 0
        self._random: list[Block] = []
        self._objective: Expression | None = None
        self._maximise = False

    def random(self, *shape: str | Axis) -> Expression:
        """Declare an array of random parameters.

        A scenario is one flat vector: these arrays, each flattened, in the order declared.

        Args:
            shape: First a name, if the scenarios come from a table with named columns. Then, for
                each axis, its length, a list of labels or a pandas Index. With no axis, there is
                one parameter.

        Returns:
            An expression to use in the second stage's coefficients, costs, bounds and
            right-hand sides.

        Raises:
            InputError: Other random parameters have the name.
        """
        name = shape[0] if shape and isinstance(shape[0], str) else ""
        if name and any(block.name == name for block in self._random):
            raise InputError(f"the name '{name}' is used twice")
        lengths, labels = declared(shape[1:] if name else shape)
        self._random.append(Block(name, labels, np.broadcast_to(True, lengths)))
        size = int(np.prod(lengths, dtype=int))
        parameters = np.arange(self._parameters, self._parameters + size).reshape(*lengths, 1)
        self._parameters += size
        absent = np.full(parameters.shape, NONE)
        return Expression(np.ones(absent.shape), parameters, absent, labels if any(labels) else ())

    def minimise(self, cost: Expression) -> None:
        """Set the objective. A second objective replaces the first, and a warning is logged.

        Args:
            cost: The expected sum of its elements is minimised. It holds both stages' costs.
        """
        self._set_objective(cost.sum(), maximise=False)

    def maximise(self, profit: Expression) -> None:
        """Set the objective. A second objective replaces the first, and a warning is logged.

        Args:
            profit: The expected sum of its elements is maximised. It holds both stages' profits.
        """
        self._set_objective(-profit.sum(), maximise=True)

    def _set_objective(self, cost: Expression, maximise: bool) -> None:
        if self._objective is not None:
            _log.warning(
                "%s already has an objective, which this call of %s replaces. To count both, "
                "add them up and pass their sum in one call",
                self.name,
                "maximise" if maximise else "minimise",
            )
        self._objective, self._maximise = cost, maximise

    def build(
        self,
        scenarios: Scenarios | None = None,
        distribution: Sampler | None = None,
        hints: Hints | None = None,
    ) -> TwoStageProgram:
        """Turn what has been declared into a program. Give `scenarios`, `distribution` or both.

        Args:
            scenarios: The scenarios on which the program is solved, or a DataFrame of them, as
                `Scenarios.table` takes it.
            distribution: Draws one scenario from a `numpy.random.Generator`, for sampling.
            hints: What you know of the model's structure, such as branching priorities.

        Returns:
            The program, for `solve`.

        Raises:
            InputError: Neither is given, a scenario lacks a parameter or has too many, a
                first-stage cost is random, or two first-stage variables have the same name.
        """
        table = None
        if scenarios is not None:
            table = (
                Scenarios.table(cast(ArrayLike, scenarios)) if is_pandas(scenarios) else scenarios
            )
            scenarios = table.matched(self._random)
        self._check(scenarios, distribution)
        count = self._parameters
        objective = 0.0 if self._objective is None else self._objective
        costs = Terms.of("the objective", objective, np.zeros((), dtype=np.intp))
        if np.any(costs.of_stage(0).parameters != NONE):
            raise InputError(
                "a first-stage variable has a random cost: use the mean, "
                "or charge it to a second-stage copy of the variable"
            )
        first, _ = self.first._model(costs, count)
        second, random = self.second._model(costs, count)
        constant, random["offset"] = costs.where(costs.variables == NONE).vector(1, count)
        links = Terms.joined(self.second._terms).of_stage(0)
        shape = (second.rows, first.columns)
        technology, random["technology"] = random_matrix(
            links.places, links.variables, links.parameters, links.factors, shape, count
        )
        if scenarios is not None and scenarios is not table:
            self._check_finite(scenarios, random)
        return TwoStageProgram(
            first=replace(first, offset=float(constant[0])),
            second=second,
            technology=technology,
            randomness=Randomness(**random),
            names=tuple(self.first._names),
            listed=scenarios,
            distribution=distribution,
            maximise=self._maximise,
            name=self.name,
            blocks=dict(self.blocks),
            hints=hints or Hints(),
            labels=Labels(
                self.first._row_names,
                self.second._names,
                self.second._row_names,
                self.first._names,
                tuple(self._random),
            ),
        )

    def _check_finite(self, table: Scenarios, random: dict[str, RandomEntries]) -> None:
        """An infinite number in a table can stand only for a missing limit."""
        parts = ("cost", "matrix", "technology", "offset")
        used = np.unique(np.concatenate([random[part].effect.indices for part in parts]))
        for scenario, place in np.argwhere(np.isinf(table.values()[:, used]))[:1]:
            name = [name for block in self._random for name in block.names()][used[place]]
            raise InputError(
                f"the random parameter '{name or used[place] + 1}' is infinite in scenario "
                f"{scenario + 1}, but it is a cost or a coefficient"
            )

    def _check(self, scenarios: Scenarios | None, distribution: Sampler | None) -> None:
        if scenarios is not None:
            example = scenarios.outcome(0)
        elif distribution is not None:
            example = distribution(np.random.default_rng(0))
        else:
            raise InputError(f"{self.name} needs scenarios or a distribution")
        if np.shape(example) != (self._parameters,):
            raise InputError(
                f"{self.name} declares {self._parameters} random parameters, "
                f"but a scenario has the shape {np.shape(example)}"
            )
        if len(set(self.first._names)) < len(self.first._names):
            raise InputError(f"two first-stage variables of {self.name} have the same name")
