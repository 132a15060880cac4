"""`stochsupply status`."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochsupply.cli.folders import FOLDER
from stochsupply.cli.times import duration, timestamp

if TYPE_CHECKING:
    from stochsupply.experiments.status import RunStatus

_SHOWN = 10


@click.command("status")
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(folder: Path, as_json: bool) -> None:
    """Show how far a run has come, and whether its runner is alive.

    It changes nothing, so it is safe while the run is going.
    """
    from stochsupply.experiments.status import run_status
    from stochsupply.experiments.store import Store

    status = run_status(Store.existing(folder))
    click.echo(json.dumps(_as_object(status), indent=2) if as_json else "\n".join(_lines(status)))


def _as_object(status: RunStatus) -> dict[str, Any]:
    last, workers = status.last, status.current.workers if status.current else ()
    return {
        "runner": {
            "alive": status.alive,
            "host": last and last.host,
            "pid": last and last.pid,
            "started": last and timestamp(last.started),
            "updated": last and timestamp(last.updated),
            "ending": last and last.ending,
        },
        "seconds_left": status.seconds_left,
        "tasks": status.total._asdict() | {"other_shards": status.other_shards},
        "experiments": {name: counts._asdict() for name, counts in status.experiments.items()},
        "workers": [
            {"name": w.name, "host": w.host, "cpus": w.cpus, "ends": w.ends and timestamp(w.ends)}
            for w in workers
        ],
        "running": [
            {"task": str(entry), "worker": start.worker, "since": timestamp(start.since)}
            for entry, start in status.running
        ],
        "failures": [{"task": str(entry), "cause": cause} for entry, cause in status.failures],
    }


def _lines(status: RunStatus) -> Iterator[str]:
    from tabulate import tabulate

    now = time.time()
    yield _runner(status)
    if status.alive:
        left = status.seconds_left
        yield f"Time left: {'not known yet' if left is None else f'about {duration(left)}'}."
    elif status.total.waiting or status.total.failed:
        yield "Run the config again to go on."
    rows = [(name, *counts) for name, counts in status.experiments.items()]
    rows += [("all tasks", *status.total)] * (len(rows) != 1)
    yield "\n" + tabulate(rows, ("experiment", *status.total._fields), disable_numparse=[0])
    if status.other_shards:
        yield f"\n{status.other_shards} further tasks belong to other shards."
    if status.current:
        workers = [
            f"{w.name}: {w.cpus} CPU{'s' * (w.cpus != 1)} on {w.host}"
            + (f", with {duration(w.ends - now)} of its walltime left" if w.ends else "")
            for w in status.current.workers
        ]
        yield from _listed("Workers", workers) if workers else ["\nIt is waiting for workers."]
    yield from _listed(
        "Running", [f"{entry}, for {duration(now - s.since)}" for entry, s in status.running]
    )
    yield from _listed("Failed", [f"{entry}: {cause}" for entry, cause in status.failures])


def _runner(status: RunStatus) -> str:
    if current := status.current:
        process = f"process {current.pid} on {current.host}"
        return f"A runner is alive: {process}, since {timestamp(current.started)}."
    if status.alive:
        return (
            "A runner is alive, but does not say what it is solving. It may be starting, "
            "writing the report, suspended, or of version 0.1.0."
        )
    if (last := status.last) is None:
        return "No runner is alive."
    if last.ending:
        return f"No runner is alive. The last one {last.ending} at {timestamp(last.updated)}."
    return (
        f"No runner is alive. The last one, on {last.host}, was killed or lost: "
        f"it last reported at {timestamp(last.updated)}."
    )


def _listed(title: str, items: list[str]) -> Iterator[str]:
    if items:
        yield f"\n{title}:"
        yield from (f"  {item}" for item in items[:_SHOWN])
    if len(items) > _SHOWN:
        yield f"  and {len(items) - _SHOWN} more, which --json lists"
