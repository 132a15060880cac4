"""A worker reports when its clock stands still, so that the runner's limits can allow for that.

The clock stands still while kernels are compiled or loaded.
"""

from multiprocessing.connection import Connection
from time import monotonic

import psutil

from stochsupply import clock


def report_pauses(connection: Connection) -> None:
    """In a worker: from now on, send the start and the end of each pause."""
    process = psutil.Process()
    clock.observers.append(
        lambda paused: connection.send((paused, monotonic(), process.memory_info().rss))
    )


class Pauses:
    """In the runner: what one worker's pauses have taken since it started.

    Attributes:
        ongoing: Whether the worker's clock stands still now.
        seconds: The length of the pauses that have ended.
        memory: The resident bytes that the worker gained during them.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.ongoing, self.seconds, self.memory = False, 0.0, 0
        self._start = (0.0, 0)

    def update(self) -> None:
        """Read the reports that have arrived."""
        while self._connection.poll():
            try:
                self.ongoing, time, memory = self._connection.recv()
            except (EOFError, OSError):  # the worker has ended
                return
            if self.ongoing:
                self._start = (time, memory)
            else:
                self.seconds += time - self._start[0]
                self.memory += max(memory - self._start[1], 0)
