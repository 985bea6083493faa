"""Gives methods turns on one piece of work, favours those that close the gap, and decides when and why to stop."""

import math
import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from enum import Enum
from typing import Generic, Protocol, TypeVar

from decprog_service.model.errors import (
    DeclinedError,
    FalseBoundError,
    ImpreciseError,
    OutOfTimeError,
    SolverFailureError,
    SolverUnavailableError,
)
from decprog_service.model.helpers import Helper
from decprog_service.model.problem import Method
from decprog_service.model.thresholds import Threshold
from decprog_service.scheduling.bids import Bid, Entry
from decprog_service.scheduling.context import Context

# Factors on every opening and every wait. At 0, all the methods get turns even on a tiny problem.
_OPENINGS, _WAITS = Threshold(1.0, forced=0.0), Threshold(1.0, forced=0.0)
_SHORTEST_TURN = Threshold(0.01, forced=0.0)
_FAVOUR, _ENDLESS_SHARE = 3.0, 0.08
# Closing this share of the gap counts as progress.
_PROGRESS = 0.03
# A step that cannot be paused often ends early, so it waits for only this share of the time that it wants...
_EXPECTED_SHARE = 1 / 3
# ...and it leaves the others some of the time that remains.
_LONGEST_SHARE = 0.7
_STALLED_STEPS, _IMPATIENT_SECONDS = 100, 10.0

Turns = Generator[float | None, float | None, None]


class Limit(Enum):
    TIME = "LIMIT_TIME"
    SIZE = "LIMIT_SIZE"
    HEURISTIC = "LIMIT_HEURISTIC"
    NUMERICS = "LIMIT_NUMERICS"
    MAX_POINTS = "LIMIT_MAX_POINTS"
    RESOLUTION = "LIMIT_RESOLUTION"


class Schedulable(Protocol):
    @property
    def context(self) -> Context: ...

    @property
    def is_done(self) -> bool: ...

    @property
    def distance(self) -> float:
        """Something positive that falls as the work goes on, such as the gap."""


Work = TypeVar("Work", bound=Schedulable)


def _time_on_all_cores() -> float:
    """A method whose helpers work on through the others' turns needs fewer turns of its own."""
    return time.monotonic() + Helper.seconds_worked


class _Runner(Generic[Work]):
    def __init__(self, entry: Entry[Work], bid: Bid) -> None:
        self.entry, self.bid = entry, bid
        self.family: object = entry.family or self
        self.seconds, self.steps = 0.0, 0
        self.wanted: float | None = None
        # Its own time and steps when it last changed anything, and its own time when it last made progress.
        self.changed_at, self.changed_step, self.progressed_at = 0.0, 0, -math.inf
        self._closed = 0.0

    def record(self, seconds: float, before: float, after: float) -> None:
        self.seconds, self.steps = self.seconds + seconds, self.steps + 1
        if after < before:
            self.changed_at, self.changed_step = self.seconds, self.steps
            self._closed += 1 - after / before
            if self._closed >= _PROGRESS:
                self.progressed_at, self._closed = self.seconds, 0.0

    def has_stalled(self, is_patient: bool) -> bool:
        if not is_patient and self.seconds - self.changed_at > _IMPATIENT_SECONDS:
            return True
        return self.steps - self.changed_step > max(_STALLED_STEPS, self.changed_step * (4 if is_patient else 1))


class Scheduler(Generic[Work]):
    """Each method's time, divided by its weight, is kept level with the others'. So none starves."""

    def __init__(self, work: Work, entries: Sequence[Entry[Work]]) -> None:
        self._work, self._context = work, work.context
        options = work.context.options
        self._unasked = [entry for entry in entries if entry.is_allowed(options)]
        self._runners: list[_Runner[Work]] = []
        # A caller who names a solver or a MILP gets it run, even where a warm start has proved the answer.
        self._owes_solver = any(entry.uses_solver for entry in self._unasked) and not options.is_free
        self.reasons: dict[Method, DeclinedError] = {}
        self.failure: SolverFailureError | None = None
        self.had_sole_method = False

    def run(self) -> None:
        """Takes every step, and returns when the time runs out."""
        try:
            for _ in self.steps():
                pass
        except OutOfTimeError:
            return

    @property
    def limit(self) -> Limit | None:
        """Why the work is not done. It never depends on whether a heuristic happened to stall before the clock."""
        if self._context.options.is_heuristic:
            return None if self.had_sole_method and self._work.is_done else Limit.HEURISTIC
        if self._work.is_done:
            return None
        if self._has_hope or self._uses_all_time:
            return Limit.TIME
        return Limit.SIZE if self._is_too_large else Limit.NUMERICS

    @property
    def _is_too_large(self) -> bool:
        return bool(self.reasons) and not any(isinstance(error, ImpreciseError) for error in self.reasons.values())

    @property
    def _uses_all_time(self) -> bool:
        """On a problem too large for any proof, a better strategy may always come, and the caller gave the time."""
        options, is_searching = self._context.options, any(runner.entry.is_endless for runner in self._runners)
        return options.is_patient and options.is_free and is_searching and self._is_too_large

    def give_up_proof(self, method: Method, reason: DeclinedError) -> None:
        """For a sole method that goes on although it cannot be sure of a proof."""
        self.reasons[method] = reason
        for runner in self._runners:
            runner.entry = replace(runner.entry, is_exact=False)

    @property
    def has_given_up(self) -> bool:
        """Whether every exact method that was allowed has declined or failed."""
        is_owed = self._owes_solver or not self._work.is_done
        return is_owed and not self._has_hope and bool(self.reasons or self.failure)

    @property
    def _has_hope(self) -> bool:
        entries = (*self._unasked, *(runner.entry for runner in self._runners))
        return any(entry.is_exact for entry in entries)

    @property
    def _is_over(self) -> bool:
        options = self._context.options
        if self._work.is_done and not self._owes_solver:
            return True
        # What was named has declined, and nothing may take its place.
        return not (options.is_free or options.is_heuristic or self._has_hope or self.had_sole_method)

    def steps(self) -> Turns:
        """Steps like a method's, so that one search can run inside another."""
        if self._owes_solver:
            # Whether the named method declines is settled before any time goes to a warm start.
            self._unasked.sort(key=lambda entry: not entry.is_exact)
        while self._unasked and not self._is_over:
            if (runner := self._ask_next()) and (runner.bid.is_sole or runner.bid.opening):
                yield from self._turn(runner, runner.bid.opening * _OPENINGS.value)
        while not self._is_over and (runner := self._next_runner()):
            yield from self._turn(runner, max(_SHORTEST_TURN.value, min(runner.seconds / 10, 0.2)))

    def _ask_next(self) -> _Runner[Work] | None:
        entry, bid = self._unasked[0], None
        try:
            with self._context.statistics.phase("presolve"):
                bid = entry.bid(self._work)
        except SolverUnavailableError:
            raise
        except DeclinedError as error:
            self._note(entry, error)
        del self._unasked[0]
        if bid is None:
            return None
        if bid.is_sole:
            self._unasked, self._runners, self._owes_solver, self.had_sole_method = [], [], False, True
        self._runners.append(_Runner(entry, bid))
        return self._runners[-1]

    def _note(self, entry: Entry[Work], error: DeclinedError) -> None:
        if entry.is_exact and entry.method is not None:
            self.reasons.setdefault(entry.method, error)

    def _next_runner(self) -> _Runner[Work] | None:
        remaining, is_patient = self._context.budget.remaining, self._context.options.is_patient
        leaders: dict[object, _Runner[Work]] = {}
        for runner in sorted(self._runners, key=lambda own: own.bid.seconds):
            if runner.entry.is_exact or not self._work.is_done:
                leaders.setdefault(runner.family, runner)
        ready = list(leaders.values())
        if all(own.entry.is_endless and own.has_stalled(is_patient) for own in ready) and not self._uses_all_time:
            return None
        exact = [runner for runner in ready if runner.entry.is_exact]
        if len(exact) > 1:
            # A solver that cannot finish its first step in time may not come back at all.
            ready = [
                own for own in ready if own is exact[0] or not own.entry.uses_solver or own.bid.seconds < remaining
            ]

        def level(runner: _Runner[Work]) -> float:
            weight = _ENDLESS_SHARE if runner.entry.is_endless and exact else 1.0
            is_on_course = bool(exact) and runner is exact[0] and runner.seconds < 2 * runner.bid.seconds < remaining
            if is_on_course or 2 * runner.progressed_at >= runner.seconds:
                weight *= _FAVOUR
            # A head start is for the other exact methods. Local search alone must not keep a named MILP waiting.
            ahead = runner.bid.wait * _WAITS.value if any(other is not runner for other in exact) else 0.0
            if runner.wanted is not None and len(exact) > 1:
                ahead += _EXPECTED_SHARE * min(runner.wanted, _LONGEST_SHARE * remaining) * _WAITS.value
            return (runner.seconds + ahead) / weight

        return min(ready, key=level)

    def _turn(self, runner: _Runner[Work], seconds: float) -> Turns:
        entry, statistics, until = runner.entry, self._context.statistics, runner.seconds + seconds
        if entry.method is not None:
            solver = self._context.options.solver if entry.uses_solver else None
            if statistics.method is not entry.method:
                statistics.now_running(entry.method, solver)
        elif not entry.is_exact and (statistics.method is None or not self._has_hope):
            statistics.now_running(Method.LOCAL_SEARCH)
        while True:
            self._context.budget.check_time()
            allowed = None
            if runner.wanted is not None:
                # An outer scheduler may have a say too.
                allowed = min(self._allowance(runner, runner.wanted), (yield runner.wanted) or math.inf)
            is_running = self._step(runner, allowed)
            if self._context.budget.threads > 1:
                self._tend_helpers(runner)
            yield None
            if not is_running or runner.seconds >= until or runner.wanted is not None or self._is_over:
                return

    def _tend_helpers(self, running: _Runner[Work]) -> None:
        for runner in list(self._runners):
            if runner.bid.has_helpers and runner.steps and runner is not running and not self._is_over:
                self._step(runner, 0.0)
                if self._is_over and runner.entry.method is not None:
                    self._context.statistics.now_running(runner.entry.method)

    def _allowance(self, runner: _Runner[Work], wanted: float) -> float:
        if all(other.family == runner.family for other in self._runners if other.entry.is_exact):
            return math.inf
        return min(wanted, _LONGEST_SHARE * self._context.budget.remaining)

    def _step(self, runner: _Runner[Work], allowed: float | None) -> bool:
        """Returns whether the method has more to do."""
        entry, steps, before, started = runner.entry, runner.bid.steps, self._work.distance, _time_on_all_cores()
        try:
            with self._context.statistics.phase("solve" if entry.is_exact or entry.method else "heuristic"):
                runner.wanted = steps.send(allowed) if isinstance(steps, Generator) else next(steps)
            runner.record(_time_on_all_cores() - started, before, self._work.distance)
            return True
        except StopIteration:
            self._owes_solver &= not entry.uses_solver
        except (SolverUnavailableError, FalseBoundError):
            raise
        except DeclinedError as error:
            if runner.bid.is_sole:
                raise
            self._note(entry, error)
        except SolverFailureError as error:
            self.failure = error
        self._runners.remove(runner)
        return False
