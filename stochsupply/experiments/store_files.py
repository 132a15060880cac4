"""Reading, writing and locking the files of a store."""

import errno
import logging
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout
from pydantic import ValidationError

from stochsupply.errors import InputError, StochSupplyError
from stochsupply.experiments.task import Stored
from stochsupply.formats.atomic import write_atomically

S = TypeVar("S", bound=Stored)

# `is_locked` holds the lock for a moment, which must not turn a runner away.
_LOCK_SECONDS = 0.5

_log = logging.getLogger(__name__)


class DamagedError(InputError):
    """A file of a store cannot be read."""


def content_of(path: Path, if_absent: bytes | None = None) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return if_absent
    except OSError as error:
        raise DamagedError(f"{path} cannot be read ({error.strerror})") from None


def parsed(content: bytes | None, path: Path, schema: type[S]) -> S | None:
    """`path` is where the content came from, for the error's message."""
    try:
        return None if content is None else schema.model_validate_json(content)
    except ValidationError as error:
        fault = error.errors()[0]
        detail = ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))
        raise DamagedError(f"{path} is damaged ({detail})") from None


def encoded(content: Stored) -> bytes:
    return f"{content.model_dump_json()}\n".encode()


def write(path: Path, content: Stored) -> None:
    write_atomically(path, encoded(content))


def lock(root: Path) -> AbstractContextManager[object]:
    """Make the folder `store` if it is missing, and lock it against other writers."""
    folder = root.parent
    try:
        root.mkdir(parents=True, exist_ok=True)
        (root / "lock").open("ab").close()
    except OSError as error:
        kind = StochSupplyError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(f"{folder}: cannot write there: {error.strerror}") from None
    try:
        # A lock that is only a file's presence would outlive a killed run.
        return FileLock(root / "lock", fallback_to_soft=False).acquire(_LOCK_SECONDS)
    except Timeout:
        raise InputError(
            f"{folder}: another run is using this folder; wait for it, or use another"
        ) from None
    except OSError:
        # Some cluster file systems are mounted without locks.
        _log.warning("%s cannot be locked: start no second run on it", folder)
        return nullcontext()


def is_locked(root: Path) -> bool | None:
    """Whether a writer holds the `lock` of this store; None if that cannot be found out."""
    if sys.platform == "win32":
        return None
    import fcntl

    # filelock would write to the folder, which may be someone else's.
    try:
        with (root / "lock").open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        return False
    except OSError:
        return None
    return False
