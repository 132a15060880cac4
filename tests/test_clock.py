import math

import pytest

from stochsupply import clock
from stochsupply.clock import Deadline, OutOfTime


@pytest.fixture
def time(monkeypatch):
    seconds = [100.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: seconds[0])
    monkeypatch.setattr(clock, "_state", (0.0, None))
    return seconds


def test_a_deadline_counts_down_and_then_raises(time):
    deadline = Deadline(10)
    time[0] += 4
    assert (deadline.elapsed, deadline.check(), deadline.share(0.5).remaining) == (4, 6, 3)
    time[0] += 6
    with pytest.raises(OutOfTime):
        deadline.check()
    assert Deadline().check() == math.inf


def test_nested_pauses_are_not_counted(time):
    deadline = Deadline(10)
    time[0] += 1
    with clock.paused():
        time[0] += 50
        with clock.paused():
            time[0] += 50
        time[0] += 50
        assert deadline.elapsed == 1
    time[0] += 2
    assert deadline.elapsed == 3
