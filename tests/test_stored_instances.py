"""Instance files of format 1 must open, and mean the same, in every later version."""

from pathlib import Path

import pytest

from stochsupply.problems.loading import load_file
from stochsupply.problems.solving import choose_method

FOLDER = Path(__file__).parent / "instances_format_1"
# From the extensive form of each model as printed, at a gap of zero.
OPTIMA = {
    "consolidation": 2363.1,
    "contracts": 33372.08662,
    "ctqd": 2446.925,
    "disruption": 13.80312010,
    "food": 2264.246218,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_a_stored_instance_keeps_its_optimum(name):
    subject = load_file(FOLDER / f"{name}.yaml")
    result = choose_method(subject.problem, "auto", {"gap": 1e-5}).solve(subject)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMA[name], rel=1e-5))
