"""What a back end tells the runner besides answers: which workers it has, and what happens.

A back end puts events in its `events` queue, from any thread. The runner shows them in its log and
in `stochsupply status`. No event changes which tasks are solved or stored.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkerInfo:
    """A machine or a batch job that takes tasks.

    Attributes:
        name: Unique among the run's present workers. Events name a worker by it.
        host: The machine that it runs on.
        cpus: How many it has for tasks.
        ends: When its batch job reaches its walltime, as `time.time()` counts, if that is known.
    """

    name: str
    host: str
    cpus: int
    ends: float | None = None


@dataclass(frozen=True)
class WorkerJoined:
    worker: WorkerInfo


@dataclass(frozen=True)
class WorkerLeft:
    worker: WorkerInfo
    cause: str = ""
    """If it is known, as a clause such as "its job is near its walltime"."""


@dataclass(frozen=True)
class SubmissionFailed:
    """The batch system did not take a job, and the back end will submit it again."""

    cause: str
    retry_seconds: float


@dataclass(frozen=True)
class TaskStarted:
    """A submitted task counts as waiting until this event, and as running after it."""

    key: str
    worker: str | None = None
    """The worker's name, if it is known."""


@dataclass(frozen=True)
class TaskPutBack:
    """A task was stopped through no fault of its own, and the back end will start it again."""

    key: str
    cause: str
    """As a clause, such as "its worker was lost"."""


@dataclass(frozen=True)
class TaskEnded:
    """The runner's own event, once a task's result or failure is in the store."""

    key: str
    failure: str | None = None


@dataclass(frozen=True)
class Notice:
    """Anything else that the log should hold."""

    text: str


Event = (
    WorkerJoined | WorkerLeft | SubmissionFailed | TaskStarted | TaskPutBack | TaskEnded | Notice
)
