"""Which stochsupply this process runs. Many commits share a version, but not a digest."""

import json
import os
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

from stochsupply import __version__
from stochsupply.experiments.sources import PACKAGE, package_source
from stochsupply.experiments.task import Failed, Record, digest

_GIT_SECONDS = 10


@cache
def this_code() -> str:
    """The version and a digest of the source, as in `0.2.0+1a2b3c4d5e6f`.

    It is the same for a checkout and for an installation of it, on any machine.
    """
    return f"{__version__}+{source_digest(package_source())}"


def source_digest(source: Mapping[str, bytes]) -> str:
    """Editors' hidden copies do not count, nor do the line ends that git may have converted."""
    files = [
        (path, digest(text.replace(b"\r\n", b"\n")))
        for path, text in sorted(source.items())
        if "/." not in f"/{path}"
    ]
    return digest(repr(files).encode())[:12]


def mismatch(runner: str, worker: str) -> str | None:
    """Why a worker may not solve a runner's tasks, from the `this_code()` of each; or None."""
    if runner == worker:
        return None
    return (
        f"the worker has stochsupply {worker}, and the runner {runner}. Install the same code for "
        "both, and start both again"
    )


def if_solved_by(runner: str, answer: Record | Failed) -> Record | Failed:
    """The answer, or a failure if it is from other code than the runner's `this_code()`.

    A worker solves in new processes, which load whatever has been installed since it started.
    """
    provenance = answer.provenance if isinstance(answer, Record) else None
    cause = provenance and provenance.package and mismatch(runner, provenance.package)
    return Failed(key=answer.key, cause=cause) if cause else answer


@cache
def this_commit() -> str | None:
    """The git commit of this code, if it is known."""
    return commit_of(PACKAGE)


def commit_of(package: Path) -> str | None:
    """Of a package in a checkout, with `-dirty` if it was edited, or installed from a git URL."""
    with suppress(OSError, subprocess.SubprocessError, ValueError, KeyError):
        if (package.parent / ".git").exists():
            commit = _git(package, "rev-parse", "HEAD")
            return f"{commit}-dirty" if _git(package, "status", "--porcelain", ".") else commit
        # Installers record where a package came from: see PEP 610.
        for installed in distributions(name=package.name, path=[str(package.parent)]):
            origin = json.loads(installed.read_text("direct_url.json") or "{}")
            return str(origin["vcs_info"]["commit_id"])
    return None


def _git(folder: Path, *arguments: str) -> str:
    # In a git hook, these would name another repository.
    variables = {name: text for name, text in os.environ.items() if not name.startswith("GIT_")}
    return subprocess.run(
        ["git", "--no-optional-locks", *arguments],
        cwd=folder,
        env=variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=True,
        timeout=_GIT_SECONDS,
    ).stdout.strip()
