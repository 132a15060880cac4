"""Small instances for the tests of this paper."""

from pathlib import Path

import yaml

from stochsupply.problems.contracts import PROBLEM
from stochsupply.problems.contracts.instance import ContractsInstance
from stochsupply.problems.loading import Subject
from stochsupply.problems.solving import choose_method

EXAMPLE = Path(__file__).parents[3] / "instances" / "contracts_small.yaml"


def example(**changes):
    """The shipped example on three scenarios, with some of its top-level keys replaced."""
    data = yaml.safe_load(EXAMPLE.read_text())
    return ContractsInstance.model_validate(data | {"scenarios": 3} | changes)


def generated(seed=1, **keys):
    return PROBLEM.generate(PROBLEM.keys_type(**keys), seed)


def solved(instance, method="auto", **options):
    return choose_method(PROBLEM, method, options).solve(Subject("test", PROBLEM, instance))
