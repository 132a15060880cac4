"""The commands of SLURM and PBS that submit, list and cancel jobs, and what their errors mean."""

import getpass
import os
import re
import signal
import subprocess
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from tempfile import NamedTemporaryFile, TemporaryFile
from time import monotonic
from typing import NamedTuple

_COMMAND_SECONDS = 180
_POLL_SECONDS = 0.1

# These are tried in turn. SLURM words all breaches of policy alike, but also names the limit, as in
# QOSMaxWallDurationPerJobLimit or QOSMaxSubmitJobPerUserLimit.
_SURELY_LASTING = re.compile(r"Max\w+PerJob|MaxWall|QOSMin|invalid partition", re.IGNORECASE)
_PASSING = re.compile(
    r"timed? ?out|no answer|unable to contact|connect|communication|try again|temporar|busy"
    r"|standby|zero bytes|authentication|queue full|MaxSubmit|submit limit|would exceed"
    r"|maximum number of jobs|not available now|inactive or drain",
    re.IGNORECASE,
)
_LASTING = re.compile(
    r"invalid|illegal|unknown|unrecognized|no such|not permitted|than permitted|denied"
    r"|unauthorized|no partition|no default queue|configuration is not available"
    r"|can ?not be satisfied|violates queue|exceeds queue",
    re.IGNORECASE,
)


class CommandError(Exception):
    """A command of the batch system failed. The message is what it said."""

    @property
    def lasting(self) -> bool | None:
        """Whether trying again is of no use, or None if the message does not tell."""
        if _SURELY_LASTING.search(str(self)):
            return True
        if _PASSING.search(str(self)):
            return False
        return True if _LASTING.search(str(self)) else None


@contextmanager
def _as_command_error() -> Iterator[None]:
    """A login node can be out of processes or of disk space for a while."""
    try:
        yield
    except OSError as error:
        raise CommandError(str(error)) from None


class Listed(NamedTuple):
    name: str
    reason: str = ""
    """Why the job waits, in the batch system's word."""


class BatchSystem:
    """Each method raises `CommandError` if its command fails."""

    submit_command: str
    cancel_command: str

    def __init__(self) -> None:
        self.give_up: Callable[[], bool] = lambda: False
        """A command that is waiting for the batch system is ended once this is true."""

    def submit(self, script: str) -> str:
        """Submit a job script, and return the job's number."""
        with _as_command_error(), NamedTemporaryFile("w", suffix=".sh", encoding="utf-8") as file:
            file.write(script)
            file.flush()
            return self._job_number(self._run(self.submit_command, file.name))

    def jobs(self) -> dict[str, Listed]:
        """The user's jobs that have not ended, by number."""
        raise NotImplementedError

    def cancel(self, numbers: Collection[str]) -> None:
        self._run(self.cancel_command, *numbers)

    def _job_number(self, said: str) -> str:
        # A site's wrapper may print other numbers first.
        found = re.search(r"batch job (\d+)", said) or re.search(r"(?m)^(\d+)([.;]\S*)?$", said)
        if not (found := found or re.search(r"(\d+)", said)):
            raise CommandError(f"`{self.submit_command}` named no job: {said.strip()}")
        return found[1]

    def _run(self, *command: str) -> str:
        # A user's defaults for these two commands would hide jobs from them.
        hiding = ("SQUEUE_", "SCANCEL_")
        variables = {name: text for name, text in os.environ.items() if not name.startswith(hiding)}
        deadline = monotonic() + _COMMAND_SECONDS
        # Files, as PBS's qsub leaves a process behind that may hold a pipe open.
        with _as_command_error(), TemporaryFile() as out, TemporaryFile() as err:
            # In its own session, so that Ctrl-C does not lose the number of a submitted job.
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env=variables,
                start_new_session=True,
            )
            while process.poll() is None:
                if monotonic() > deadline or self.give_up():
                    os.killpg(process.pid, signal.SIGKILL)
                    process.wait()
                    raise CommandError(f"`{command[0]}` gave no answer")
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
            out.seek(0)
            err.seek(0)
            said, complaint = (file.read().decode(errors="replace") for file in (out, err))
        if process.returncode:
            cause = " ".join((complaint or said).split())
            raise CommandError(cause or f"`{command[0]}` ended with status {process.returncode}")
        return said


class Slurm(BatchSystem):
    submit_command, cancel_command = "sbatch", "scancel"
    _elsewhere: tuple[str, ...] = ()

    def jobs(self) -> dict[str, Listed]:
        options = ("--noheader", "--all", f"--user={os.getuid()}", "--format=%i|%r|%j")
        rows = re.findall(
            r"(?m)^(\d+)\|(.*?)\|(.*)$", self._run("squeue", *options, *self._elsewhere)
        )
        return {number: Listed(name, reason) for number, reason, name in rows}

    def cancel(self, numbers: Collection[str]) -> None:
        self._run(self.cancel_command, *self._elsewhere, *numbers)

    def _job_number(self, said: str) -> str:
        # A directive can send the jobs to another of the site's clusters.
        if found := re.search(r"batch job \d+ on cluster (\S+)", said):
            self._elsewhere = (f"--clusters={found[1]}",)
        return super()._job_number(said)


class Pbs(BatchSystem):
    submit_command, cancel_command = "qsub", "qdel"

    def jobs(self) -> dict[str, Listed]:
        numbers = re.findall(
            r"(?m)^(\d+)(?:\.\S*)?$", self._run("qselect", "-u", getpass.getuser())
        )
        details = self._run("qstat", "-f", *numbers) if numbers else ""
        names = dict(re.findall(r"(?s)Job Id: (\d+).*?Job_Name = (\S+)", details))
        return {number: Listed(names.get(number, "")) for number in numbers}
