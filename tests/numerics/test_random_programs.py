"""Small random programs of every kind get no wrong answer, by `auto` or by another route.

`python -m benchmarks.random_programs --seeds N` repeats a failure; `--write` saves its program.
"""

import pytest

from stochsupply.methods.gate import gate
from tests.numerics import oracle
from tests.numerics.checking import AUTO, attempt, faults, other_route, usable_routes
from tests.numerics.generator import FIRST_SEEDS, KINDS, draw

PROGRAMS_OF_A_KIND = 11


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


@pytest.mark.parametrize("kind", KINDS)
def test_nor_without_the_second_proof_that_only_small_programs_get(kind, monkeypatch):
    monkeypatch.setattr(gate, "_TINY", 0)
    monkeypatch.setattr(gate, "_SMALL", 0)
    for turn in range(100, 103):
        case = draw(KINDS.index(kind) + turn * len(KINDS))
        assert not faults(case, attempt(case, AUTO)), turn


@pytest.mark.parametrize("second_proof", [True, False])
def test_nor_does_branch_and_price_on_blocks(second_proof, monkeypatch):
    if not second_proof:
        monkeypatch.setattr(gate, "_TINY", 0)
        monkeypatch.setattr(gate, "_SMALL", 0)
    taken, first = 0, FIRST_SEEDS["blocks"] + 100 * second_proof
    for seed in range(first, first + 20):
        result = attempt(case := draw(seed), AUTO)
        assert not faults(case, result), seed
        taken += result.route.startswith("Branch and price") and not result.message
    assert taken >= 12


@pytest.mark.parametrize("second_proof", [True, False])
def test_nor_do_huge_limits_that_stand_for_none(second_proof, monkeypatch):
    if not second_proof:
        monkeypatch.setattr(gate, "_TINY", 0)
        monkeypatch.setattr(gate, "_SMALL", 0)
    usable, first = usable_routes(), FIRST_SEEDS["huge_limits"] + 100 * second_proof
    for seed in range(first, first + 20):
        case = draw(seed)
        optimum = oracle.optimum(case)
        for route in (AUTO, other_route(seed, usable)):
            assert not faults(case, attempt(case, route), route, optimum), (seed, route)


@pytest.mark.parametrize(
    ("seed", "kind", "route"),
    [
        pytest.param(31419, "integer_recourse", AUTO, id="a decision just past a jump in cost"),
        pytest.param(2572, "rare_demand", AUTO, id="weighted costs below the tolerance"),
        pytest.param(3585, "tiny_costs+random_data", "integer_master/highs", id="tiny cuts"),
        pytest.param(13709, "constant", "extensive/scip", id="an LP stopped at the gap"),
        pytest.param(11981, "first_stage_big_m+peaks", AUTO, id="noise at a closed site"),
        pytest.param(6005, "mixed_orders", "sph/highs", id="a row that scaling makes tiny"),
        pytest.param(102651, "integer_recourse", AUTO, id="a general integer and 260 scenarios"),
        pytest.param(7198, "huge_costs", "benders/highs", id="a decision just outside a row"),
    ],
)
def test_traps_that_few_programs_have(seed, kind, route):
    case = draw(seed)
    result = attempt(case, route)
    assert case.kind == kind and result.status == "optimal"
    assert not faults(case, result, route)
