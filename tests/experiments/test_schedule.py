import threading

import pytest

from stochsupply.experiments.events import TaskEnded, TaskStarted
from stochsupply.experiments.execution import Execution
from stochsupply.experiments.schedule import Schedule
from stochsupply.experiments.store import Store
from tests.experiments.running import InlineBackend, config, planned

METHODS = {"slow": {"method": "extensive", "gap": 0.1}, "fast": {"method": "extensive"}}
SECONDS_A_SCENARIO = {"slow": 100, "fast": 1}


def worked_through(schedule, count=None):
    order = []
    while len(order) != count and (each := schedule.next(1)):
        schedule.start(each)
        scenarios = each.task.keys["scenarios"]
        schedule.finish(each, SECONDS_A_SCENARIO[each.entry.label] * scenarios)
        order.append((each.entry.label, scenarios))
    return order


def test_each_method_is_tried_on_its_smallest_instance_and_then_the_cheapest_goes(tmp_path):
    tasks = planned(config(tmp_path, {"scenarios": [8, 2, 4]}, METHODS)).tasks
    assert worked_through(Schedule(tasks, {})) == [
        ("slow", 2),
        ("fast", 2),
        ("fast", 4),
        ("fast", 8),
        ("slow", 4),
        ("slow", 8),
    ]


def test_an_explicit_order_wins(tmp_path):
    experiments = {
        "late": {"instances": {"scenarios": 2}, "methods": METHODS, "order": 1},
        "early": {"instances": {"scenarios": 9}, "methods": METHODS},
    }
    tasks = planned(config(tmp_path, experiments=experiments)).tasks
    assert [size for _, size in worked_through(Schedule(tasks, {}))] == [9, 9, 2, 2]


def test_time_left_follows_the_times_seen_up_to_the_limit(tmp_path):
    path = config(tmp_path, {"scenarios": [2, 4, 8]}, METHODS, options={"time_limit": 500})
    schedule = Schedule(planned(path).tasks, {})
    worked_through(schedule, 2)
    assert schedule.cpu_seconds_left(1) == pytest.approx(4 + 8 + 400 + 500)


def test_cpus_are_filled_and_never_oversubscribed(tmp_path):
    class Counting(InlineBackend):
        busy = 0

        def submit(self, task, files, finished):
            Counting.busy += task.cpus(3)
            loads.append(Counting.busy)

            def counted(answer):
                Counting.busy -= task.cpus(3)
                return answer()

            super().submit(task, files, lambda answer: finished(lambda: counted(answer)))

    loads = []
    methods = {"extensive": {"jobs": [1, 2]}, "wide": {}}
    tasks = planned(config(tmp_path, {"seed": [1, 2, 3]}, methods)).tasks
    with Execution(tasks, store := Store(tmp_path / "out"), Counting(3)) as execution:
        assert execution.wait(threading.TIMEOUT_MAX)
    assert (len(loads), max(loads)) == (9, 3)
    assert [store.record(each.task.key).jobs for each in tasks] == [1, 2, 3] * 3


def test_the_back_ends_events_are_passed_on(tmp_path):
    tasks, events = planned(config(tmp_path, {"seed": [1, 2]})).tasks, []
    with Execution(tasks, Store(tmp_path), InlineBackend(1), events.append) as execution:
        assert execution.wait(threading.TIMEOUT_MAX)
    for each in tasks:
        own = [type(event) for event in events if event.key == each.task.key]
        assert own == [TaskStarted, TaskEnded]
