"""The hardware and the versions of this process."""

import platform
import socket
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil

from stochsupply import __version__
from stochsupply.experiments.outcome import Environment
from stochsupply.experiments.task import digest

_PACKAGES = ("highspy", "pyscipopt", "numpy", "scipy")
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def usable_cpus() -> int:
    """The logical CPUs that this process may use, under its affinity and any container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


@cache
def this_environment(solver: str) -> Environment:
    versions = {"stochsupply": __version__, "python": platform.python_version()}
    for package in (*_PACKAGES, "gurobipy") if solver == "gurobi" else _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    memory = psutil.virtual_memory().total / 2**30
    hardware = f"{_processor()}, {usable_cpus()} logical CPUs, {memory:.0f} GB, {platform.system()}"
    return Environment(hardware, versions)


@cache
def this_boot_id() -> str:
    """Virtual machines of different speeds can have the same hardware line and host name."""
    try:
        return digest(_BOOT_ID.read_bytes())
    except OSError:
        return digest(socket.gethostname().encode())


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
