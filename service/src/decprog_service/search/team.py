"""Shares a long elimination's batches with helper processes.

Orders and reports alternate, so neither side can wait to write while the other does. A helper works on between the two,
but proves nothing by itself: it passes on every strategy that may add something, and a bound on all the others.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

from decprog_service.model.budget import Budget
from decprog_service.model.errors import TooLargeError
from decprog_service.model.factor import Array
from decprog_service.model.helpers import Helper
from decprog_service.model.parallel import MOST_THREADS
from decprog_service.model.thresholds import Threshold
from decprog_service.search.batches import Batch
from decprog_service.search.collectors import Collector, Scout
from decprog_service.search.descent import Descent

# Starting a helper takes some hundredths of a second.
_SECONDS_ALONE = Threshold(0.25, forced=0.0)
_SECONDS_BETWEEN_REPORTS = Threshold(0.02, forced=0.0)
# A helper that hears nothing rests, as its search may have been left unfinished.
_SECONDS_UNASKED = Threshold(2.0, forced=0.001)
_MOST_FOUND = Threshold(16, forced=1)
_LONGEST_WAIT = 0.01


class _Order(NamedTuple):
    floor: Array
    batches: list[Batch]
    wants_share: bool


class _Report(NamedTuple):
    """With `ceiling` for the batches that the helper keeps, it accounts for all that the helper was ever given."""

    found: list[Batch]
    share: list[Batch]
    highest_dropped: float
    ceiling: float
    is_busy: bool
    seconds: float


class _Member(Helper):
    ceiling = -math.inf


class Team:
    def __init__(self, descent: Descent, budget: Budget) -> None:
        self._descent, self._budget = descent, budget
        self._members: list[_Member] = []
        self._size = min(budget.threads, MOST_THREADS)
        self._hires_from = time.monotonic() + _SECONDS_ALONE.value

    @property
    def is_busy(self) -> bool:
        return any(member.is_busy for member in self._members)

    @property
    def ceiling(self) -> float:
        """On the first objective, over the batches that the helpers have."""
        return max((member.ceiling for member in self._members), default=-math.inf)

    def confer(self, collector: Collector, deliver: Callable[[Batch, Collector], None], has_turn: bool) -> None:
        """Takes in the reports that have come, and finds work for whoever has none."""
        descent = self._descent
        if busy := [member for member in self._members if member.is_busy]:
            ready = wait([member.connection for member in busy], _LONGEST_WAIT if has_turn and not descent.stack else 0)
            for member in busy:
                if member.connection in ready:
                    self._hear(member, collector, deliver)
                    if member.is_busy:
                        self._order(member, _Order(collector.floor, [], wants_share=has_turn and not descent.stack))
        # With no strategy yet, the result of the first dive will prune the rest.
        may_share = not (descent.is_first_dive and collector.is_empty)
        while may_share and len(descent.stack) > has_turn and (idle := self._idle_member()):
            is_last = sum(member.is_busy for member in self._members) + 2 >= self._size or len(descent.stack) == 1
            self._order(idle, _Order(collector.floor, descent.give_away(is_last and not has_turn), wants_share=False))

    def close(self) -> None:
        for member in self._members:
            member.end()

    def _idle_member(self) -> _Member | None:
        if idle := next((member for member in self._members if not member.is_busy), None):
            return idle
        if len(Helper.alive) + 1 >= self._size or time.monotonic() < self._hires_from:
            return None
        # All the stacks together take no more than two would.
        self._descent.room = 2 * self._budget.limits.max_working_entries // self._size
        try:
            self._members.append(_Member(lambda connection: _help(self._descent, self._budget, connection)))
        except OSError:
            self._hires_from = math.inf
            return None
        return self._members[-1]

    def _hear(self, member: _Member, collector: Collector, deliver: Callable[[Batch, Collector], None]) -> None:
        with _expecting_life():
            report: _Report | Exception = member.connection.recv()
        if isinstance(report, Exception):
            raise report
        Helper.seconds_worked += report.seconds
        for batch in report.found:
            deliver(batch, collector)
        self._descent.stack += report.share
        collector.highest_dropped = max(collector.highest_dropped, report.highest_dropped)
        member.ceiling, member.is_busy = report.ceiling, report.is_busy

    def _order(self, member: _Member, order: _Order) -> None:
        member.ceiling, member.is_busy = max([member.ceiling, *(batch.ceiling for batch in order.batches)]), True
        with _expecting_life():
            member.connection.send(order)


@contextmanager
def _expecting_life() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise TooLargeError("one of its helper processes was ended, perhaps for want of memory") from None


def _help(descent: Descent, budget: Budget, connection: Connection) -> None:
    descent.stack, scout, found, seconds = [], Scout(budget), list[Batch](), 0.0

    def can_share() -> bool:
        return len(descent.stack) > 1

    def work(longest: float, is_wanted: Callable[[], bool]) -> None:
        nonlocal seconds
        until = time.monotonic() + longest
        while descent.stack and len(found) < _MOST_FOUND.value and not is_wanted():
            started = time.monotonic()
            if (batch := descent.step(scout)) and len((batch := descent.hopeful(batch, scout)).ids):
                found.append(batch)
            seconds += (now := time.monotonic()) - started
            if now > until:
                return

    try:
        while True:
            scout.floor, batches, wants_share = connection.recv()
            descent.stack += batches
            work(_SECONDS_BETWEEN_REPORTS.value, can_share if wants_share else lambda: False)
            share = descent.give_away() if wants_share else []
            connection.send(_Report(found, share, scout.highest_dropped, descent.ceiling, bool(descent.stack), seconds))
            found, seconds = [], 0.0
            work(_SECONDS_UNASKED.value, connection.poll)
    except Exception as error:
        connection.send(error)
        # An order may be on its way, and must not find the connection closed.
        while True:
            connection.recv_bytes()
