"""Writing a file so that readers see the old one or the new one, and never a part."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import TextIOWrapper
from pathlib import Path
from typing import BinaryIO, TextIO

from stochsupply.errors import InputError, StochSupplyError

_PARTIAL = ".stochsupply-partial"
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def write_atomically(path: str | Path, content: str | bytes, durable: bool = True) -> None:
    """Make missing folders and write. A `durable` file also survives a power cut."""
    with _replacing(Path(path), durable) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def atomic_text(path: str | Path, durable: bool = True) -> Iterator[TextIO]:
    """A UTF-8 stream, for a file too large to hold. It appears when the block ends well."""
    with _replacing(Path(path), durable) as stream:
        text = TextIOWrapper(stream, encoding="utf-8", newline="\n")
        yield text
        text.detach()


def discard_partial(folder: Path) -> None:
    """Remove what a killed writer left under `folder`. No other process may be writing there."""
    for leftover in folder.rglob(f".*{_PARTIAL}"):
        leftover.unlink(missing_ok=True)


@contextmanager
def _replacing(path: Path, durable: bool) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{secrets.token_hex(8)}{_PARTIAL}"
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must be written to, not replaced; a folder fails here.
            with path.open("wb") as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        unnamed = _unnamed_file(target.parent)
        with unnamed or partial.open("xb") as stream:
            yield stream
            _flush(stream, durable)
            if unnamed:
                _give_name(unnamed, partial, durable)
        partial.replace(target)
    except OSError as error:
        kind = StochSupplyError if error.errno in _DISK_FAULTS else InputError
        raise kind(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _flush(stream: BinaryIO, durable: bool) -> None:
    stream.flush()
    if durable:
        os.fsync(stream.fileno())


def _unnamed_file(folder: Path) -> BinaryIO | None:
    """One that vanishes if the writer is killed. Only Linux has them, and not on every disk."""
    if hasattr(os, "O_TMPFILE"):
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    return None


def _give_name(unnamed: BinaryIO, path: Path, durable: bool) -> None:
    descriptor = unnamed.fileno()
    try:
        # Python follows the link only if it is given a descriptor, which an absolute path ignores.
        os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
    except OSError:
        unnamed.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(unnamed, copy)
            _flush(copy, durable)
