import math

import pytest

from stochsupply import clock, solve
from stochsupply.errors import SolverError
from stochsupply.methods import Options, switching
from stochsupply.methods.gate import gated
from stochsupply.methods.progress import Progress
from stochsupply.methods.switching import GapHistory, SwitchOptions
from tests.programs import newsvendor, random_program, reference


@pytest.fixture
def tick(monkeypatch):
    """Moves a clock that otherwise stands still."""
    now = [0.0]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    return lambda seconds: now.__setitem__(0, now[0] + seconds)


def stuck(tick, seconds):
    """A method that finds nothing."""

    def search(progress, _options):
        while progress.elapsed < seconds:
            tick(1.0)
            progress.raise_bound(-math.inf)
        return progress.result()

    return search


def watched(search, **rule):
    progress = Progress(newsvendor(integer=True), Options())
    return switching.switching(search, SwitchOptions(**rule))(progress, Options())


@pytest.mark.parametrize("seed", range(10))
def test_the_extensive_form_finishes_what_a_stalled_method_cannot(seed, tick):
    program = random_program(seed, "mixed")
    search = switching.switching(stuck(tick, 100), SwitchOptions())
    result = gated(search)(program, Options())
    status, optimum = reference(program)
    assert result.status == status
    assert result.objective == (None if optimum is None else pytest.approx(optimum, rel=1e-4))
    assert result.route.startswith("Its gap stalled after 1.0 s") and "finished" in result.route
    assert result.seconds == 1.0


@pytest.mark.parametrize("rule", [{"patience": None}, {"patience": 101}, {"switch_entries": 1}])
def test_the_options_can_forbid_a_turn(rule, tick):
    result = watched(stuck(tick, 100), **rule)
    assert (result.status, result.route) == ("no_solution", "")


def test_a_method_that_converges_is_left_alone(tick):
    def halving(progress, _options):
        progress.offer(progress.program.first.lower, 1000.0)
        gap = 1000.0
        while not progress.closed:
            tick(1.0)
            progress.raise_bound(1000.0 - (gap := gap / 2))
        return progress.result()

    result = watched(halving, patience=6)
    assert (result.status, result.route, result.seconds) == ("optimal", "", 14)


@pytest.mark.parametrize(
    ("rival_bound", "turns", "outcome"),
    [
        (-math.inf, [1, 4, 16], "did not help"),
        (400.0, [1, 4, 16], "improved the bound"),
        (900.0, [1, 8, 32, 128], "improved the bound"),
        (None, [1], "did not help"),
    ],
    ids=["useless", "a little better", "leading", "failing"],
)
def test_turns_grow_and_are_longer_for_a_rival_that_leads(
    rival_bound, turns, outcome, tick, monkeypatch
):
    given = []

    def rival(progress, options):
        given.append(options.time_limit)
        assert progress.start is not None
        tick(options.time_limit)
        if rival_bound is None:
            raise SolverError("crashed")
        progress.raise_bound(rival_bound)
        return progress.result()

    def flat(progress, _options):
        progress.offer(progress.program.first.lower, 1000.0)
        progress.raise_bound(0.0)
        for _ in range(20):
            tick(1.0)
            progress.raise_bound(0.0)
        return progress.result()

    monkeypatch.setattr(switching, "finish_by_extensive", rival)
    result = watched(flat)
    assert given == turns and result.route.endswith(f"{sum(turns):.1f} s, which {outcome}.")
    assert abs(result.bound) == max(rival_bound or 0.0, 0.0)


def test_the_forecast_extends_the_recent_rate():
    history = GapHistory()
    assert history.forecast(1.0) == math.inf
    history.record(1.0, 1000.0)
    assert history.forecast(1.0) == 0.0
    history.record(2.0, 100.0)
    assert history.forecast(2.0) == pytest.approx(2.0)
    assert history.forecast(5.0) == math.inf


@pytest.mark.parametrize(
    ("integer", "route"),
    [(False, "The extensive form, because the program is small."), (True, "in one tree, because")],
)
def test_auto_says_which_route_it_took(integer, route):
    assert route in solve(newsvendor(integer=integer)).route
    assert not solve(newsvendor(integer=integer), "extensive").route
