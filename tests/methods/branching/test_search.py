from dataclasses import replace

import numpy as np
import pytest

from stochsupply.errors import UnsupportedError
from stochsupply.methods import Options, solve
from stochsupply.methods.branching import search, solve_branching
from stochsupply.program import Hints
from tests.methods.fixed_charge.plants import plants
from tests.programs import newsvendor, reference


@pytest.mark.parametrize(("seed", "tier"), [(0, 1), (1, 200), (3, 1)])
def test_it_branches_to_the_optimum_of_the_extensive_form(seed, tier, monkeypatch):
    monkeypatch.setattr(search, "_SMALLEST_TIER", tier)
    program = plants(seed, integer=seed == 3)
    result, (_, optimum) = solve_branching(program, Options(gap=1e-4)), reference(program)
    assert result.status == "optimal"
    assert result.nodes > 3
    assert result.objective == pytest.approx(optimum, rel=1e-4)
    assert all(bound is None or bound >= optimum - 1e-6 for _, bound, _ in result.trace)
    # With several tiers, some nodes leave the unlikely scenarios unsolved.
    assert (result.metrics["scenario_passes"] < result.nodes) == (tier == 1)


def test_auto_chooses_it():
    assert "scenario_passes" in solve(plants(0), gap=0.01).metrics


def test_an_infeasible_first_stage_is_proved_so():
    program = plants(0)
    crowded = replace(program, first=replace(program.first, lower=np.full(2, 10.0)))
    assert solve_branching(crowded, Options()).status == "infeasible"


def test_without_time_it_claims_nothing():
    result = solve_branching(plants(0), Options(time_limit=1e-9))
    assert (result.status, result.bound) == ("no_solution", None)


def test_scenarios_that_the_hint_declines_go_to_the_extensive_form():
    program = plants(0)
    stages = program.hints.fixed_charges
    shy = replace(
        program, hints=Hints(fixed_charges=lambda rows: None if rows[1:].size else stages(rows))
    )
    result = solve_branching(shy, Options())
    assert "extensive form" in result.message
    assert result.objective == pytest.approx(reference(program)[1], rel=1e-4)


def test_it_refuses_what_it_cannot_bound():
    with pytest.raises(UnsupportedError, match="no hint"):
        solve_branching(newsvendor(), Options())
    program = plants(0)
    free = replace(program, first=replace(program.first, upper=np.full(2, np.inf)))
    with pytest.raises(UnsupportedError, match="lacks a bound"):
        solve_branching(free, Options())
