"""Submitting, watching and cancelling jobs, on a batch system in memory."""

from itertools import count

import pytest

from stochsupply.errors import InputError
from stochsupply.experiments import batch_jobs
from stochsupply.experiments.batch_jobs import BatchJobs
from stochsupply.experiments.batch_system import BatchSystem, CommandError, Listed, Pbs, Slurm
from stochsupply.experiments.events import SubmissionFailed
from tests.experiments.running import eventually

FAILED = "sbatch: error: Batch job submission failed: "
TIMEOUT = FAILED + "Socket timed out on send/recv operation"
POLICY = (
    FAILED + "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
)
NO_QUEUE = FAILED + "Invalid partition name specified"


class Memory(BatchSystem):
    cancel_command = "cancel"

    def __init__(self, *refusals):
        """Each refusal answers one submission. None accepts it, and TIMEOUT does so silently."""
        super().__init__()
        self.refusals, self.queue, self.down = list(refusals), {}, False
        self._numbers = map(str, count(1))

    def submit(self, script):
        refusal = self.refusals.pop(0) if self.refusals else None
        if refusal in (None, TIMEOUT):
            self.queue[number := next(self._numbers)] = Listed(script)
        if refusal:
            raise CommandError(refusal)
        return number

    def jobs(self):
        if self.down:
            raise CommandError(TIMEOUT)
        return dict(self.queue)

    def cancel(self, numbers):
        self.jobs()
        for number in numbers:
            self.queue.pop(number, None)


@pytest.fixture
def keep(monkeypatch):
    for name, seconds in {
        "FIRST_DELAY": 0.01,
        "LONGEST_DELAY": 0.04,
        "LIST": 0.02,
        "STEP": 0.002,
    }.items():
        monkeypatch.setattr(batch_jobs, f"_{name}_SECONDS", seconds)
    kept = []

    def start(system, wanted, earlier=()):
        events = []
        kept.append(BatchJobs(system, wanted, "run", str, events.append, earlier))
        kept[-1].start()
        return kept[-1], events

    yield start
    for jobs in kept:
        jobs.close()


def test_refusals_are_retried_with_a_growing_delay(keep):
    system = Memory(*[POLICY] * 4, None, NO_QUEUE)
    jobs, events = keep(system, 2)
    eventually(lambda: len(system.queue) == 2)
    assert [event.retry_seconds for event in events] == [0.01, 0.02, 0.04, 0.04, 0.01]
    jobs.close()
    assert (jobs.error, system.queue, jobs.all_cancelled) == (None, {}, True)


@pytest.mark.parametrize(("refusal", "retries"), [(NO_QUEUE, 0), ("a site's own words", 3)])
def test_a_lasting_refusal_of_the_first_job_ends_the_run(keep, refusal, retries):
    jobs, events = keep(Memory(*[refusal] * 9), 2)
    assert isinstance(eventually(lambda: jobs.error), InputError)
    assert refusal in str(jobs.error)
    assert len(events) == retries


@pytest.mark.parametrize(
    ("said", "lasting"),
    [
        (f"sbatch: error: QOSMaxSubmitJobPerUserLimit {POLICY}", False),
        (f"sbatch: error: QOSMaxWallDurationPerJobLimit {POLICY}", True),
        (FAILED + "Unable to contact slurm controller (connect failure)", False),
        (FAILED + "Resource temporarily unavailable", False),
        (FAILED + "Invalid account or account/partition combination specified", True),
        (FAILED + "Requested node configuration is not available", True),
        ("sbatch: error: invalid partition specified: interconnect", True),
        ("qsub: Unknown queue", True),
        ("qsub: would exceed queue generic's per-user limit", False),
    ],
)
def test_which_refusals_last(said, lasting):
    assert CommandError(said).lasting is lasting


def test_a_job_made_by_a_submission_that_timed_out_is_not_doubled_or_left(keep):
    system = Memory(TIMEOUT)
    jobs, events = keep(system, 2)
    eventually(lambda: len(system.queue) == 2)
    assert [jobs.claim(f"run-{n}") for n in (1, 2, 3)] == [True, True, False]
    assert [type(event) for event in events] == [SubmissionFailed]
    jobs.close()
    assert system.queue == {}


def test_a_job_that_ends_without_a_worker_is_replaced_and_a_stuck_one_is_told(keep):
    system = Memory()
    _, events = keep(system, 1)
    eventually(lambda: system.queue.pop("1", None))
    eventually(lambda: system.queue)
    system.queue["2"] = Listed("run-2", "PartitionTimeLimit")
    eventually(lambda: len(events) == 2)
    assert "job 1 ended before its worker joined" in events[0].text
    assert "job 2 waits in the queue: PartitionTimeLimit. It may never start" in events[1].text


def test_the_jobs_of_a_killed_run_are_cancelled_and_no_others(keep):
    system = Memory()
    system.queue = {"8": Listed("killed-3"), "9": Listed("another-3")}
    keep(system, 1, ["killed"])
    eventually(lambda: set(system.queue) == {"9", "1"})


def test_jobs_that_cannot_be_cancelled_are_named(keep, monkeypatch):
    monkeypatch.setattr(batch_jobs, "_CLOSING_SECONDS", 0.05)
    system = Memory()
    jobs, events = keep(system, 1)
    eventually(lambda: system.queue)
    system.down = True
    jobs.close()
    assert not jobs.all_cancelled
    assert events[-1].text.endswith("run: cancel 1")


@pytest.mark.parametrize(
    ("system", "commands"),
    [
        (
            Slurm,
            {
                "sbatch": "echo 300 hours left; echo Submitted batch job 12 on cluster far",
                "squeue": 'case "$*" in *--clusters=far*) echo "12|None|run-1";; esac',
            },
        ),
        (
            Pbs,
            {
                "qsub": "echo 12.head1",
                "qselect": "echo 12.head1",
                "qstat": r"printf 'Job Id: 12.head1\n    Job_Name = run-1\n'",
            },
        ),
    ],
)
def test_what_the_commands_print_is_understood(tmp_path, monkeypatch, system, commands):
    for name, text in commands.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    system = system()
    assert system.submit("") == "12"
    assert {number: job.name for number, job in system.jobs().items()} == {"12": "run-1"}


def test_a_command_that_hangs_is_given_up(tmp_path, monkeypatch):
    (tmp_path / "sbatch").write_text("#!/bin/sh\nexec sleep 600\n")
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.setattr("stochsupply.experiments.batch_system._COMMAND_SECONDS", 0.05)
    with pytest.raises(CommandError, match="gave no answer") as raised:
        Slurm().submit("")
    assert raised.value.lasting is False
