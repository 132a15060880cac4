"""Compiling the kernels, which takes some seconds once: numba keeps the result on disk."""

import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.search.annealing import Annealer
from stochsupply.problems.consolidation.search.ascent import climb
from stochsupply.problems.consolidation.search.moves import anneal
from stochsupply.problems.consolidation.search.multipliers import CLOSED, FREE
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.relaxation import Relaxation
from stochsupply.problems.consolidation.search.shifts import anneal_one

# With this many seconds in hand, compiling cannot endanger a time limit.
_AMPLE = 90.0
_PARTS = ("plan", "bound")


def compiled_within(model: str, seconds: float) -> bool:
    """Make this model's kernels ready, if that takes no longer. What is done stays done."""
    missing = [part for part in _PARTS if not is_compiled(model, part)]
    if missing and seconds < _AMPLE:
        # A compiler cannot be interrupted, but a process can.
        command = [sys.executable, "-m", __name__, model]
        children = [subprocess.Popen([*command, part]) for part in missing]
        deadline = perf_counter() + seconds
        try:
            for child in children:
                child.wait(max(deadline - perf_counter(), 0.0))
        except subprocess.TimeoutExpired:
            return False
        finally:
            for child in children:
                child.kill()
                child.wait()
    for part in _PARTS:
        _exercise(model, part)
    return True


def is_compiled(model: str, part: str) -> bool:
    """Is the last kernel of this part in memory, or in numba's cache?"""
    kernel: Any = climb if part == "bound" else anneal_one if model == "3.1" else anneal
    if kernel.signatures:
        return True
    source = Path(kernel.py_func.__code__.co_filename)
    kept = Path(kernel.stats.cache_path or source).glob(f"{source.stem}.{kernel.__name__}-*.nbc")
    return any(file.stat().st_mtime >= source.stat().st_mtime for file in kept)


def _exercise(model: str, part: str) -> None:
    keys = {"model": model, "suppliers": 1, "customers": 1, "pairs": 1, "scenarios": 1}
    data = Data(generate(ConsolidationKeys.model_validate(keys), seed=1))
    net = Network.of(data)
    if part == "plan":
        Annealer(data, net, np.random.default_rng(0)).improve(data.offered, data.cost * 0, 0.0)
    else:
        relaxation = Relaxation(data, net, np.inf)
        fixed = np.where(data.offered, FREE, CLOSED).astype(np.int8)
        relaxation.ascend(relaxation.first_prices(), fixed, np.ones(1), lambda _: True)


if __name__ == "__main__":
    _exercise(*sys.argv[1:])
