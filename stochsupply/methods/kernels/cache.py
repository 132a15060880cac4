"""Compiling each kernel once for an installation, outside the time of any solve."""

import getpass
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.event import Listener, install_listener

from stochsupply import clock
from stochsupply.methods.kernels.fingerprint import fingerprint

FOLDER_VARIABLE = "STOCHSUPPLY_CACHE_DIR"
# A process that holds a lock for longer has been suspended, so another folder is used.
_LOCK_SECONDS = 600


def load_or_compile(dispatcher: Any, signature: Sequence[Any]) -> Any:
    """Make a kernel ready for these types of arguments, while the clock stands still.

    The first cache folder that works is used. If none does, the kernel is compiled in memory.

    Args:
        dispatcher: What `numba.njit` made of the function.
        signature: numba's types of the arguments.

    Returns:
        The compiled function, as `dispatcher.compile` must.
    """
    compile_now = partial(type(dispatcher).compile, dispatcher, signature)
    # numba's own lock keeps out other threads, which often want the same kernel at once.
    with clock.paused(), global_compiler_lock, install_listener("numba:compile", _Announcer()):
        # This takes most of the time of loading, so it is done before other processes must wait.
        dispatcher.targetctx.refresh()
        name = f"{dispatcher.__name__}-{fingerprint(dispatcher, signature)}"
        for root in _cache_folders():
            # filelock raises NotImplementedError on a file system without locks.
            with suppress(OSError, NotImplementedError):
                root.mkdir(parents=True, exist_ok=True)
                with FileLock(root / f"{name}.lock", timeout=_LOCK_SECONDS):
                    return _compile_in(root / name, dispatcher, compile_now)
        dispatcher._cache.disable()
        return compile_now()


def _cache_folders() -> Iterator[Path]:
    """The folders to try, in order."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        yield Path(chosen).expanduser().absolute()
    else:
        with suppress(RuntimeError):  # the user has no home
            yield platformdirs.user_cache_path("stochsupply", appauthor=False)
    with suppress(OSError):
        yield _private_temporary_folder()


def _private_temporary_folder() -> Path:
    """A cache holds code that is run, so no other user may be able to write to it."""
    user = os.getuid() if sys.platform != "win32" else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"stochsupply-cache-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if sys.platform != "win32" and (status.st_uid != user or status.st_mode & 0o022):
        raise PermissionError(folder)
    return folder


def _compile_in(folder: Path, dispatcher: Any, compile_now: Callable[[], Any]) -> Any:
    """Load the kernel from this folder or compile it there. Raises `OSError` if that fails."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    except RuntimeError as error:
        raise OSError(error) from None
    finally:
        numba.config.CACHE_DIR = usual
    # numba turns to folders of its own where it cannot write, and those may hold stale code.
    if not Path(dispatcher.stats.cache_path).is_relative_to(folder):
        raise PermissionError(folder)
    try:
        return compile_now()
    except (NumbaError, OSError):
        raise
    except Exception:  # a damaged file can make unpickling raise almost anything
        shutil.rmtree(folder)
        return compile_now()


class _Announcer(Listener):
    """Hears when numba starts to compile, which it does not for a kernel in the cache."""

    def on_start(self, _event: Any) -> None:
        _announce()

    def on_end(self, _event: Any) -> None:
        pass


@cache
def _announce() -> None:
    """Once for a process."""
    with suppress(AttributeError, OSError, ValueError):  # there may be no standard error
        sys.stderr.write(
            "Compiling inner loops for their first use. This can take a minute, "
            "and counts towards no time or limit.\n"
        )
        sys.stderr.flush()
