"""Writing a file so that readers see the old one or the new one, and never a part."""

import errno
import os
import secrets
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
        with partial.open("xb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        partial.replace(target)
    except OSError as error:
        kind = StochSupplyError if error.errno in _DISK_FAULTS else InputError
        raise kind(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            partial.unlink()
