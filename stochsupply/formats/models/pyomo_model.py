"""A Pyomo model as arrays."""

from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix, Var, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.formats.models.collector import Collector
from stochsupply.program.named_model import NamedModel


def read_pyomo(model: Any) -> NamedModel:
    """Its active constraints and objective, with the present values of its parameters."""
    if not model.is_constructed():
        raise InputError("the model is abstract: pass what its create_instance() returns")
    for kind in model.collect_ctypes(active=True) - {Block, Constraint, Objective, Suffix}:
        if issubclass(kind, ActiveComponent):
            for part in model.component_data_objects(kind, active=True):
                raise UnsupportedError(
                    f"'{part.name}' is a {kind.__name__}, and only linear constraints are "
                    "supported: transform the model first"
                )
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, but has {len(objectives)}")
    reader = _Reader(model)
    try:
        return reader.read(objectives[0])
    except (ValueError, TypeError, ArithmeticError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"Pyomo cannot evaluate '{reader.current}': {cause}") from None


class _Reader:
    def __init__(self, model: Any) -> None:
        self.model, self.collector = model, Collector()
        self.columns: dict[int, int] = {}
        self.any_fixed = False
        self.current = ""
        """The name of the part that is being read."""
        # The parts of a block that stands for one scenario are named without that block.
        self.prefix = "" if model.parent_block() is None else f"{model.name}."

    def read(self, objective: Any) -> NamedModel:
        for variable in self.model.component_data_objects(Var, active=True):
            self._column(variable)
        for constraint in self.model.component_data_objects(Constraint, active=True):
            name = self._name(constraint)
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            constant, terms = self._linear(body, f"the constraint '{name}'")
            self.collector.row(name, lower, upper, constant, terms, terms.values())
        constant, terms = self._linear(objective.expr, f"the objective '{self._name(objective)}'")
        return self.collector.model(terms, constant, objective.sense == maximize)

    def _name(self, part: Any) -> str:
        self.current = part.name.removeprefix(self.prefix)
        return self.current

    def _column(self, variable: Any) -> int:
        if (column := self.columns.get(id(variable))) is not None:
            return column
        name, integer = self._name(variable), variable.is_integer()
        if not (integer or variable.is_continuous()):
            raise UnsupportedError(f"the domain of '{name}' is neither an interval nor integers")
        if variable.fixed and variable.value is None:
            raise InputError(f"'{name}' is fixed, but has no value")
        self.any_fixed |= variable.fixed
        lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
        column = self.columns[id(variable)] = self.collector.column(name, lower, upper, integer)
        return column

    def _linear(self, expression: Any, what: str) -> tuple[float, dict[int, float]]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            term = str(form.nonlinear_expr)[:80]
            raise UnsupportedError(f"{what} is not linear: it holds {term}")
        # A fixed variable is in the constant. Its zero entry still tells the row's stage.
        held = identify_variables(expression) if self.any_fixed else ()
        terms = dict.fromkeys(map(self._column, held), 0.0)
        terms.update(zip(map(self._column, form.linear_vars), form.linear_coefs, strict=True))
        return form.constant, terms
