from dataclasses import replace

import numpy as np
import pytest

import stochsupply
from stochsupply import Builder, Scenarios
from stochsupply.methods.recourse import Recourse, simplex_switch, small_lps
from stochsupply.methods.recourse.layout import Layout
from stochsupply.methods.recourse.small_lps import SmallLPs
from stochsupply.solvers import get_solver
from tests.programs import reference

HIGHS = get_solver("highs")


def random_sides(seed, integer_recourse=False, scale=1.0):
    """Only bounds and right-hand sides are random. Some subproblems are infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    n, m, rows = 4, 9, 6
    model = Builder()
    x, noise = model.first.binaries("x", n), model.random(2, m)
    lower = rng.choice([0, -2, -np.inf], m, p=[0.8, 0.12, 0.08])
    upper = rng.choice([3, 8, np.inf], m)
    upper = upper + noise[0] * np.isfinite(upper)
    y = model.second.variables("y", m, lower=lower, upper=upper, integer=integer_recourse)
    slack = model.second.variables("slack", rows, where=rng.random(rows) < 0.8)

    def some(*shape):
        return rng.integers(-2, 5, shape) * (rng.random(shape) < 0.5)

    body = (some(rows, m) * y).sum(1) + (some(rows, n) * x).sum(1) + slack
    need, equal = rng.integers(0, 8, rows) + noise[1, :rows], rng.random(rows) < 0.25
    model.second.require("cover", body >= need, where=~equal)
    model.second.require("balance", body == need, where=equal)
    model.second.require("switch", y[:n] <= 6 * x)
    cost = (rng.integers(0, 9, n) * x).sum() + (rng.integers(-2, 8, m) * y).sum()
    model.minimise(scale * (cost + 15 * slack.sum()))
    return model.build(Scenarios.table(rng.integers(0, 7, (10, 2 * m)) / 2))


@pytest.fixture
def compiled_from_the_start(monkeypatch):
    """Counts the subproblems that the compiled method proves."""
    proved, solve = [], SmallLPs.solve

    def counted(self, batch, check):
        found = solve(self, batch, check)
        proved.append(found.proved.sum())
        return found

    monkeypatch.setattr(SmallLPs, "solve", counted)
    monkeypatch.setattr(simplex_switch, "_LEAST_LPS", 0)
    return proved


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e8])
def test_it_proves_the_solvers_optima_and_nothing_else(scale):
    outcomes = {"optimal": [], "infeasible": [], "unbounded": []}
    for seed in range(60):
        program, rng = random_sides(seed, scale=scale), np.random.default_rng(seed)
        layout, values = Layout(program), program.scenarios.values()
        decision = rng.choice([0, 0.4, 1], program.first.columns)
        found = SmallLPs(layout.model).solve(layout.batch(values, decision))
        for at, outcome in enumerate(values):
            lp = HIGHS.load_lp(program.recourse_model(outcome, decision))
            outcomes[lp.solve()].append(found.proved[at])
            if found.proved[at]:
                assert found.objectives[at] / scale == pytest.approx(lp.objective() / scale)
    assert np.mean(outcomes["optimal"]) > 0.9
    for status in ("infeasible", "unbounded"):
        assert outcomes[status] and not any(outcomes[status])


@pytest.mark.parametrize("integer_recourse", [False, True])
def test_benders_on_its_duals_agrees_with_the_extensive_form(
    integer_recourse, compiled_from_the_start
):
    for seed in range(25):
        program = random_sides(seed, integer_recourse)
        if integer_recourse:  # a tree over unbounded integers need not end
            lower = np.maximum(program.second.lower, -5)
            upper = np.minimum(program.second.upper, 40)
            program = replace(program, second=replace(program.second, lower=lower, upper=upper))
            program = program.with_scenarios(program.scenarios.subset(np.arange(8)))
        status, optimum = reference(program)
        result = stochsupply.solve(program, "multicut", gap=0, jobs=1 + seed % 2)
        assert result.status == status
        assert result.objective == (optimum and pytest.approx(optimum, rel=1e-5, abs=1e-6))
    assert sum(compiled_from_the_start) > 500


def test_the_solver_takes_over_when_the_pivots_run_out(compiled_from_the_start, monkeypatch):
    program, decision = random_sides(0), np.ones(4)
    expected = Recourse(program, HIGHS).solve(decision).costs
    monkeypatch.setattr(small_lps, "_PATIENCE", -1)
    recourse = Recourse(program, HIGHS)
    for _ in range(3):
        assert recourse.solve(decision).costs == pytest.approx(expected)
    patient, impatient = compiled_from_the_start
    assert impatient < patient


def test_the_switch_depends_on_neither_the_time_limit_nor_earlier_solves(monkeypatch):
    rounds, solve = [], SmallLPs.solve
    monkeypatch.setattr(SmallLPs, "solve", lambda *given: rounds.append(at) or solve(*given))
    monkeypatch.setattr(simplex_switch, "_LEAST_LPS", 70)
    for time_limit in (5, np.inf, 5):
        recourse = Recourse(random_sides(0), HIGHS)
        for at in range(3):  # noqa: B007
            recourse.solve(np.ones(4), time_limit)
    assert rounds == [2, 2, 2]
