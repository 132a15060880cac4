"""Small random programs of every kind get no wrong answer, by `auto` or by another route.

`python -m benchmarks.random_programs --seeds N` repeats a failure; `--write` saves its program.
"""

import pytest

from tests.numerics import oracle
from tests.numerics.checking import AUTO, attempt, faults, other_route, usable_routes
from tests.numerics.generator import KINDS, draw

PROGRAMS_OF_A_KIND = 13


@pytest.mark.parametrize("kind", KINDS)
def test_no_route_gives_a_wrong_answer(kind):
    usable, found, unproved = usable_routes(), [], []
    for seed in range(KINDS.index(kind), PROGRAMS_OF_A_KIND * len(KINDS), len(KINDS)):
        case = draw(seed)
        optimum = oracle.optimum(case)
        for route in (AUTO, other_route(seed, usable)):
            result = attempt(case, route)
            found += [(seed, route, fault) for fault in faults(case, result, route, optimum)]
            if route == AUTO and getattr(result, "status", None) in ("feasible", "no_solution"):
                unproved.append(seed)
    assert not found
    # Giving up is never wrong, so it needs a limit of its own.
    assert len(unproved) <= 1
