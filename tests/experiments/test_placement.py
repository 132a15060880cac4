import math

import pytest

from stochsupply.experiments import placement as module
from stochsupply.experiments.events import WorkerInfo
from stochsupply.experiments.placement import Placement, Request, Worker
from stochsupply.experiments.task import Task


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(module, "monotonic", lambda: now[0])
    return now


def cluster(*cpus, lifetime=math.inf):
    placement = Placement()
    for name, count in zip("abc", cpus, strict=False):
        placement.add(Worker(name, WorkerInfo(name, "host", count), lifetime))
    return placement


def request(jobs=1, least=1, wanted=1):
    task = Task(problem="p", method="m", formulation="paper", options={"jobs": jobs})
    return Request(task, {}, print, least, wanted)


def placed(placement, *requests):
    """The worker of each request, or a dash if it has to wait."""
    placement.waiting += requests
    workers = {request: worker.address for request, worker in placement.assign()}
    return "".join(workers.get(request, "-") for request in requests)


@pytest.mark.parametrize(
    ("cpus", "widths", "workers"),
    [
        ((4, 4), [4, 4, 1], "ab-"),
        ((4, 4), [1, 1, None, 2], "aaba"),
        ((2, 8), [4, 4, 4, 2], "bb-a"),
        ((2, 8), [99, None], "ba"),
        # The first worker's free core is kept for the wide task.
        ((2, 2), [1, 2, 2, 1], "ab--"),
    ],
)
def test_tasks_go_where_their_cores_are_free(cpus, widths, workers):
    assert placed(cluster(*cpus), *map(request, widths)) == workers


def test_an_old_worker_takes_only_what_it_can_finish_and_then_retires(clock):
    placement, short = cluster(2, lifetime=100), request(least=20, wanted=25)
    clock[0] = 70
    assert placed(placement, request(least=20, wanted=35), short) == "-a"
    assert (placement.spent(), placement.cpus_awaiting_jobs()) == ([], 1)
    placement.workers["a"].release(short)
    assert placement.spent() == []
    clock[0] = 72
    assert placement.spent() == [placement.workers["a"]]


def test_a_task_that_wants_more_than_a_job_has_goes_to_a_new_one(clock):
    placement = cluster(2, lifetime=100)
    assert placed(placement, request(least=90, wanted=110)) == "a"
    clock[0] = 6
    assert placed(placement, request(least=90, wanted=110)) == "-"


@pytest.mark.parametrize(("jobs", "given_up"), [(2, False), (3, True)])
def test_a_task_that_no_new_job_has_time_for_is_given_up(clock, jobs, given_up):
    placement, long = cluster(*[1] * jobs, lifetime=50), request(least=60)
    assert placed(placement, long) == "-"
    assert placement.take_hopeless() == [long] * given_up
