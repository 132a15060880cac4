"""A real SLURM with one node, on the loopback address, with all its files in one folder.

It needs Debian's slurmctld, slurmd, slurm-client and munge, and root.
"""

import ipaddress
import os
import secrets
import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from stochsupply.experiments.walltime import duration

SETTINGS = """
ClusterName=bench
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MinJobAge=86400
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs={cpus} RealMemory=100000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


@dataclass(frozen=True)
class Job:
    number: str
    state: str
    seconds: float
    cpus: int


class Slurm:
    """`environment` points SLURM's commands at this cluster."""

    def __init__(self, folder: Path) -> None:
        self.environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf")}

    def run(self, *command: str) -> str:
        options = {"capture_output": True, "text": True, "timeout": 60}
        return subprocess.run(command, env=self.environment, **options).stdout

    def jobs(self, states: str = "PENDING,RUNNING,COMPLETING,SUSPENDED") -> list[Job]:
        command = ["squeue", "--noheader", f"--states={states}", "--format=%i %T %M %C"]
        said = subprocess.check_output(command, env=self.environment, text=True, timeout=60)
        rows = map(str.split, said.splitlines())
        return [Job(n, state, duration(used) or 0, int(cpus)) for n, state, used, cpus in rows]

    def processes(self, job: Job) -> list[psutil.Process]:
        """Those of a job's script, without SLURM's own."""
        found = []
        for row in self.run("scontrol", "listpids", job.number).splitlines()[1:]:
            with suppress(psutil.NoSuchProcess, ValueError):
                process = psutil.Process(int(row.split()[0]))
                if process.environ().get("SLURM_CONF") == self.environment["SLURM_CONF"]:
                    found += [process] * (process.name() != "slurmstepd")
        return found


def wait_for(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not (met := bool(condition())) and time.monotonic() < deadline:
        time.sleep(0.5)
    return met


@contextmanager
def one_node(folder: Path, cpus: int) -> Iterator[Slurm]:
    """Run the daemons for as long as the block lasts. `cpus` may exceed the machine's."""
    if os.geteuid() or not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        raise SystemExit("Run this as root, after: apt install slurmctld slurmd slurm-client munge")
    # The daemons listen on the address of the machine's name.
    if socket.gethostbyname(socket.gethostname()) != "127.0.0.1":
        raise SystemExit("This machine's name must resolve to 127.0.0.1, as in a container")
    for name in ("state", "spool"):
        (folder / name).mkdir(parents=True)
    host = socket.gethostname().partition(".")[0]
    settings = SETTINGS.format(host=host, ports=_free_ports(), folder=folder, cpus=cpus)
    (folder / "slurm.conf").write_text(settings)
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(secrets.token_bytes(128))
    slurm = Slurm(folder)
    with ExitStack() as stack:

        def start(*command: str) -> subprocess.Popen[bytes]:
            with (folder / f"{command[0]}.log").open("w") as log:
                options = {"stdout": log, "stderr": log, "start_new_session": True}
                daemon = subprocess.Popen(command, env=slurm.environment, cwd=folder, **options)
            stack.callback(daemon.wait)
            stack.callback(daemon.terminate)
            return daemon

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        # munged wants its socket open to all users, and this folder is private.
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists, 30)
        daemons = [start("slurmctld", "-D"), start("slurmd", "-D")]
        if not wait_for(lambda: slurm.run("sinfo", "--noheader", "--format=%t") == "idle\n", 60):
            logs = "".join(path.read_text() for path in folder.glob("*.log"))
            raise SystemExit(f"SLURM did not start:\n{logs}")
        for daemon in daemons:
            for connection in psutil.Process(daemon.pid).net_connections():
                if not ipaddress.ip_address(connection.laddr.ip).is_loopback:
                    raise SystemExit(f"{daemon.args} listens on {connection.laddr.ip}")
        try:
            yield slurm
        finally:
            slurm.run("scancel", "--partition=main")
            wait_for(lambda: not slurm.jobs(), 60)


def _free_ports() -> list[int]:
    with socket.socket() as first, socket.socket() as second:
        for each in (first, second):
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in (first, second)]
