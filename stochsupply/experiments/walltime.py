"""How long a batch job lasts, and whether a plan's tasks fit into one."""

import logging
import math
import re
from collections.abc import Sequence

from stochsupply.errors import InputError
from stochsupply.experiments.config import Cluster, Limits
from stochsupply.experiments.plan import Planned
from stochsupply.experiments.task import Task

_DIRECTIVES = {
    "slurm": r"(?:^|\s)(?:-t\s*|--time[=\s]\s*)[\"']?([\w:-]+)",
    "pbs": r"\bwalltime=[\"']?([\d:]+)",
}

_log = logging.getLogger(__name__)


def duration(text: str, system: str = "slurm") -> float | None:
    """The seconds of a time as the batch system writes it, or None if it is no time."""
    if text.upper() in ("UNLIMITED", "INFINITE"):
        return math.inf
    if not (found := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", text)):
        return None
    days, parts = found[1], [int(part) for part in found[2].split(":")]
    if days or len(parts) == 3:
        units = [3600, 60, 1]
    else:
        units = [1] if system == "pbs" and len(parts) == 1 else [60, 1]
    return 86400 * int(days or 0) + sum(n * unit for n, unit in zip(parts, units, strict=False))


def job_seconds(cluster: Cluster) -> float:
    """The time limit of each job. A directive can override `walltime`, and zero means none."""
    directed = re.findall(_DIRECTIVES[cluster.system], " ".join(cluster.directives))
    times = [duration(text, cluster.system) for text in (cluster.walltime, *directed)]
    return [seconds for seconds in times if seconds is not None][-1] or math.inf


def margin(walltime: float) -> float:
    """The seconds allowed for a job's worker to start, and again for it to retire."""
    return min(walltime / 20, 60)


def least_seconds(task: Task, limits: Limits) -> float:
    """What a job must have left to take the task."""
    return task.time_limit + limits.overrun if task.time_limit else 1.0


def check_walltime(tasks: Sequence[Planned], cluster: Cluster, limits: Limits) -> None:
    """Refuse tasks that would outlast a whole job, and warn of those that might.

    Args:
        tasks: Those that are still to be solved.
        cluster: The jobs that are to solve them.
        limits: The config's, which allow each task an overrun.

    Raises:
        InputError: A task's time limit does not fit into a job.
    """
    walltime = job_seconds(cluster)
    if math.isinf(walltime):
        return
    timed = [planned for planned in tasks if planned.task.time_limit]
    usable = walltime - 2 * margin(walltime)
    if long := [planned for planned in timed if least_seconds(planned.task, limits) > usable]:
        longest = max(long, key=lambda planned: planned.task.time_limit or 0)
        deadline = limits.deadline(longest.task.time_limit)
        enough = 60 * math.ceil(deadline / 60 + 2)
        others = f" {len(long)} tasks do not fit, and this is the longest." * (len(long) > 1)
        raise InputError(
            f"cluster.walltime: a job of {_clock(walltime)} is too short for the task "
            f"'{longest.entry}', which has a time limit of {longest.task.time_limit:g} s and "
            f"needs some more to start and end.{others} Raise walltime to {_clock(enough)}, or "
            "lower time_limit"
        )
    if unlimited := [planned for planned in tasks if not planned.task.time_limit]:
        _log.warning(
            "%d of the tasks, such as '%s', have no time limit. Such a task fails if it outlasts "
            "a whole job's walltime of %s",
            len(unlimited),
            unlimited[0].entry,
            _clock(walltime),
        )


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"
