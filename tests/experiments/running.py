"""Ways to run a config in a test."""

import csv
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue

import psutil
import yaml
from click.testing import CliRunner

from stochsupply.cli import main
from stochsupply.experiments.config_file import read_config
from stochsupply.experiments.events import TaskStarted, WorkerInfo
from stochsupply.experiments.plan import make_plan
from stochsupply.experiments.solving import solve_task

ROOT = Path(__file__).resolve().parents[2]
NEWSVENDOR = "tests.experiments.newsvendor:PROBLEM"
OWN = ("--problem", NEWSVENDOR)


def config(folder, instances=None, methods=("extensive",), **top):
    """A config with one experiment on the newsvendor."""
    methods = methods if isinstance(methods, dict) else list(methods)
    main = {"instances": instances or {}, "methods": methods}
    data = {"problem": NEWSVENDOR, "experiments": {"main": main}} | top
    return written(folder, yaml.safe_dump(data, sort_keys=False))


def written(folder, text):
    path = folder / "study.yaml"
    path.write_text(text)
    return path


def planned(path, profile=None, settings=()):
    return make_plan(read_config(path, profile, settings))


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def rows(folder, name="runs.csv"):
    with (folder / name).open(newline="") as file:
        return list(csv.DictReader(file))


def results(folder):
    """The stored result files' contents, by name."""
    return {path.name: path.read_bytes() for path in folder.glob("store/results/*.json")}


class InlineBackend:
    """Solves in this process, for tests that are not about processes."""

    def __init__(self, cpus, limits=None):
        self._cpus = cpus
        self.events = SimpleQueue()

    def cpus(self):
        return [self._cpus]

    def workers(self):
        return [WorkerInfo("inline", "here", self._cpus)]

    def submit(self, task, files, finished):
        self.events.put(TaskStarted(task.key, "inline"))
        finished(lambda: solve_task(task, files, task.cpus(self._cpus)))

    def close(self):
        pass


class Driver:
    """Calls a back end as the runner does, and keeps its answers and events."""

    def __init__(self, backend):
        self.backend, self.answers, self._events = backend, {}, []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.backend.close()

    def submit(self, *tasks):
        for task in tasks:
            self.backend.submit(task, {}, self._keep)

    def until(self, condition):
        return eventually(lambda: (self.backend.cpus(), condition())[1])

    def answer(self, task):
        return self.until(lambda: self.answers.get(task.key))

    def seen(self, kind):
        while not self.backend.events.empty():
            self._events.append(self.backend.events.get())
        return [event for event in self._events if isinstance(event, kind)]

    def _keep(self, answer):
        self.answers[answer().key] = answer()


@contextmanager
def started(*arguments, **options):
    """`python ARGUMENTS` as a process group of its own, ended with its children afterwards."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | options.pop("env", {})
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=environment,
        text=True,
        start_new_session=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options,
    )
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)


def started_run(*arguments):
    return started("-m", "stochsupply", "run", *arguments)


def eventually(condition, seconds=120):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def faulty_processes(folder):
    return [psutil.Process(int(path.stem)) for path in folder.glob("*.pid")]


def altered(folder, method, change):
    """Change the stored result of a method."""
    for path in folder.glob("store/results/*"):
        stored = json.loads(path.read_text())
        if stored["task"]["method"] == method:
            stored["result"] |= change(stored["result"])
            path.write_text(json.dumps(stored))
