"""Forked copies of this process, for work in steps too short for threads to share the interpreter."""

import gc
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import ClassVar

from decprog_service.model import parallel


class Helper:
    """`serve` runs in the copy, with its end of `connection`. Raises OSError if no process can be started."""

    alive: ClassVar[set["Helper"]] = set()
    # What all helpers have reported of their own time, so that the methods that use them can be charged for it.
    seconds_worked = 0.0

    def __init__(self, serve: Callable[[Connection], None]) -> None:
        # A thread could hold a lock that the copy would then never see released.
        parallel.end_threads()
        self.connection, theirs = Pipe()
        with theirs:
            self._pid = os.fork()
            if not self._pid:
                _live_as_helper(serve, theirs)
        self._is_busy = False
        self.alive.add(self)

    @property
    def is_busy(self) -> bool:
        """A busy helper takes the place of one thread."""
        return self._is_busy

    @is_busy.setter
    def is_busy(self, is_busy: bool) -> None:
        parallel.lend_threads(is_busy - self._is_busy)
        self._is_busy = is_busy

    def end(self) -> None:
        if self in self.alive:
            self.alive.remove(self)
            self.is_busy = False
            self.connection.close()
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)


def end_helpers() -> None:
    """A search that was left unfinished may not be collected for a long time."""
    for helper in list(Helper.alive):
        helper.end()


def _live_as_helper(serve: Callable[[Connection], None], connection: Connection) -> None:
    try:
        # What the original has yet to collect is not this process's to finish.
        gc.freeze()
        # Whoever waits for the original's connections to close must not wait for this copy too.
        os.closerange(3, connection.fileno())
        os.closerange(connection.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        parallel.lend_threads(parallel.MOST_THREADS)
        with suppress(EOFError, OSError):
            serve(connection)
    finally:
        os._exit(0)
