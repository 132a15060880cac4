"""Let a program carry its problem's own `expected_value` and `wait_and_see`, for `value`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from stochsupply.analysis.value import EXPECTED_VALUE, WAIT_AND_SEE
from stochsupply.methods import Method
from stochsupply.methods.options import checked_options
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.problems.solving import own_methods
from stochsupply.program import Result, TwoStageProgram

_GENERAL = {method.name: method for method in (EXPECTED_VALUE, WAIT_AND_SEE)}


def with_value_methods(
    program: TwoStageProgram, problem: Problem[Any, Any], instance: Any, formulation: Formulation
) -> TwoStageProgram:
    """`program` is the one that the problem has built from this instance."""

    def run(
        method: Method[Any], given: TwoStageProgram, values: Mapping[str, Any]
    ) -> Result | None:
        options = checked_options(method.options, {**method.defaults, **values}, method.name)
        if not method.takes_instance:
            return method.run(given, options)
        # The mean data stay the same when other scenarios are drawn, but WS does not.
        if method.name == WAIT_AND_SEE.name and given.listed is not program.listed:
            return None
        return method.run(instance, formulation, options)

    hooks = {
        method.name: partial(run, method)
        for method in own_methods(problem)
        if method.name in _GENERAL and method is not _GENERAL[method.name]
    }
    return replace(program, hints=replace(program.hints, value_methods=hooks)) if hooks else program
