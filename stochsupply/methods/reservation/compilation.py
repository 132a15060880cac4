"""Compiling the kernels, which takes some seconds once: numba keeps the result on disk."""

import subprocess
import sys

import numpy as np

from stochsupply import clock
from stochsupply.methods.kernels import is_compiled
from stochsupply.methods.reservation.annealing.annealer import Annealer
from stochsupply.methods.reservation.annealing.moves import anneal
from stochsupply.methods.reservation.annealing.shifts import anneal_one
from stochsupply.methods.reservation.bound.ascent import climb
from stochsupply.methods.reservation.bound.multipliers import CLOSED, FREE
from stochsupply.methods.reservation.bound.relaxation import Relaxation
from stochsupply.methods.reservation.hub import Hub, Relief
from stochsupply.methods.reservation.network import Network

# With this many seconds in hand, compiling cannot endanger a time limit.
_AMPLE = 90.0
_PARTS = ("plan", "bound")


def compiled_within(firm: bool, seconds: float) -> bool:
    """Make the kernels ready, if that takes no longer. What is done stays done."""
    missing = [part for part in _PARTS if not is_ready(firm, part)]
    if missing and seconds < _AMPLE:
        # A compiler cannot be interrupted, but a process can.
        command = [sys.executable, "-m", __name__, str(firm)]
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
        _exercise(firm, part)
    return True


def is_ready(firm: bool, part: str) -> bool:
    """Is the last kernel of this part compiled?"""
    return is_compiled(climb if part == "bound" else anneal_one if firm else anneal)


def _exercise(firm: bool, part: str) -> None:
    """Run this part on a hub with one order."""
    hub = Hub(
        time=np.ones((2, 1)),
        capacity=np.ones((2, 1)),
        cost=np.ones((2, 1)),
        origins=1,
        site=np.array([[0, 1]]),
        unit_volume=np.ones(1),
        holding=np.ones(1),
        spot_price=np.ones(1),
        relief=Relief.NONE if firm else Relief.SPOT,
        demand=np.ones((1, 1)),
        probability=np.ones(1),
    )
    net = Network.of(hub)
    if part == "plan":
        Annealer(hub, net, np.random.default_rng(0)).improve(hub.offered, hub.cost * 0, 0.0)
    else:
        relaxation = Relaxation(hub, net, np.inf)
        fixed = np.where(hub.offered, FREE, CLOSED).astype(np.int8)
        relaxation.ascend(relaxation.first_prices(), fixed, np.ones(1), lambda _: True)


if __name__ == "__main__":
    _exercise(sys.argv[1] == "True", sys.argv[2])
