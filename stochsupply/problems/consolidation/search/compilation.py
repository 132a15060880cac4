"""Compiling the kernels, which takes some seconds once: numba keeps the result on disk."""

import subprocess
import sys

import numpy as np

from stochsupply import clock
from stochsupply.methods.kernels import is_compiled
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.consolidation.search.annealing.annealer import Annealer
from stochsupply.problems.consolidation.search.annealing.deterministic import anneal_deterministic
from stochsupply.problems.consolidation.search.annealing.stochastic import anneal_stochastic
from stochsupply.problems.consolidation.search.lagrangian.arrays import CLOSED, FREE
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Relaxation
from stochsupply.problems.consolidation.search.lagrangian.subgradient import subgradient_step
from stochsupply.problems.consolidation.search.network import Network

# With this many seconds in hand, compiling cannot endanger a time limit.
_AMPLE = 90.0
_PARTS = ("plan", "bound")


def compiled_within(deterministic: bool, seconds: float) -> bool:
    """Make the kernels ready, if that takes no longer. What is done stays done."""
    missing = [part for part in _PARTS if not is_ready(deterministic, part)]
    if missing and seconds < _AMPLE:
        # A compiler cannot be interrupted, but a process can.
        command = [sys.executable, "-m", __name__, str(deterministic)]
        children = [subprocess.Popen([*command, part]) for part in missing]
        deadline = clock.now() + seconds
        try:
            for child in children:
                child.wait(max(deadline - clock.now(), 0.0))
        except subprocess.TimeoutExpired:
            return False
        finally:
            for child in children:
                child.kill()
                child.wait()
    for part in _PARTS:
        _exercise(deterministic, part)
    return True


def is_ready(deterministic: bool, part: str) -> bool:
    """Is the last kernel of this part compiled?"""
    return is_compiled(
        subgradient_step
        if part == "bound"
        else anneal_deterministic
        if deterministic
        else anneal_stochastic
    )


def _exercise(deterministic: bool, part: str) -> None:
    """Run this part on a hub with one order."""
    keys = ConsolidationKeys(
        model="3.1" if deterministic else "4.2", suppliers=1, customers=1, pairs=1, scenarios=1
    )
    data = Data(generate(keys, 1))
    net = Network.of(data)
    if part == "plan":
        Annealer(data, net, np.random.default_rng(0)).improve(data.offered, data.cost * 0, 0.0)
    else:
        relaxation = Relaxation(data, net, np.inf)
        fixed = np.where(data.offered, FREE, CLOSED).astype(np.int8)
        relaxation.ascend(relaxation.first_multipliers(), fixed, np.ones(1), lambda _: True)


if __name__ == "__main__":
    _exercise(sys.argv[1] == "True", sys.argv[2])
