"""A fixed number of workers, lent to calls in order of arrival and replaced when they end."""

import asyncio
import itertools
import logging
import time
from collections import deque
from collections.abc import Callable
from functools import partial

from decprog_service.server import failures
from decprog_service.server.logs import log
from decprog_service.server.settings import StartupError
from decprog_service.server.supervision import Supervisor
from decprog_service.server.workers.frames import Kind
from decprog_service.server.workers.template import Template
from decprog_service.server.workers.worker import Ending, Worker

_MEMORY_CHECK_INTERVAL = 0.05
_LOOKS_BETWEEN_HELPER_CHECKS = 10
_SOLVER_PROBE_TIMEOUT = 30.0


class Pool:
    def __init__(
        self, template: Template, size: int, memory_bytes: int, on_restart: Callable[[Ending], None], has_helpers: bool
    ) -> None:
        self._has_helpers = has_helpers
        self.size = size
        self.memory_bytes = memory_bytes
        self.last_lent_at = 0.0
        self._template = template
        self._on_restart = on_restart
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._waiting: deque[asyncio.Future[Worker]] = deque()
        self._solver_probe: asyncio.Task[list[str]] | None = None
        self._stopping = False

    @property
    def workers(self) -> list[Worker]:
        return [*self._idle, *self._busy]

    @property
    def busy(self) -> int:
        return len(self._busy)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def largest_worker_bytes(self) -> int:
        return max((worker.resident_bytes() for worker in self.workers), default=0)

    async def start(self, supervisor: Supervisor) -> None:
        for _ in range(self.size):
            worker = await Worker.start(self._template, self.memory_bytes)
            self._offer(worker)
            supervisor.keep_running("worker replacement", partial(self._keep_replacing, [worker]))
        if self.memory_bytes:
            supervisor.keep_running("memory watchdog", self._watch_memory)

    def take_idle(self) -> Worker | None:
        """Give the worker back with `release`, or end it."""
        while self._idle:
            # The last one used has the warmest caches.
            worker = self._idle.pop()
            if not worker.ending:
                return self._lend(worker)
        return None

    def join_queue(self) -> asyncio.Future[Worker]:
        """Take the worker that comes, or else call `leave_queue`."""
        turn: asyncio.Future[Worker] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        return turn

    def leave_queue(self, turn: asyncio.Future[Worker]) -> None:
        if not turn.done():
            self._waiting.remove(turn)
        elif not turn.exception():
            self.release(turn.result())

    def release(self, worker: Worker) -> None:
        if not worker.ending:
            self._busy.remove(worker)
            self._offer(worker)

    def turn_away_waiting(self) -> None:
        while self._waiting:
            self._waiting.popleft().set_exception(failures.draining())

    def stop(self) -> None:
        """Interrupts every call. The processes go when the template is closed."""
        self._stopping = True
        self.turn_away_waiting()
        for worker in self.workers:
            worker.end(Ending.SHUTDOWN)

    async def working_solvers(self) -> list[str]:
        """Found on first use by an extra worker, so that the answer never waits behind a solve."""
        if not self._solver_probe:
            self._solver_probe = asyncio.create_task(self._probe_solvers())
        try:
            return await asyncio.shield(self._solver_probe)
        except Exception:
            self._solver_probe = None
            raise

    async def _probe_solvers(self) -> list[str]:
        worker = await Worker.start(self._template, self.memory_bytes)
        timer = asyncio.get_running_loop().call_later(_SOLVER_PROBE_TIMEOUT, worker.end, Ending.DEADLINE)
        worker.send(Kind.LIST_SOLVERS)
        try:
            answer = await worker.receive()
        finally:
            timer.cancel()
            worker.abandon(Ending.RECYCLED)
            await worker.dispose()
        if not answer:
            raise failures.worker_crashed(f"{await worker.cause_of_death()}, while it tried each solver")
        return answer[1].decode().split()

    def _lend(self, worker: Worker) -> Worker:
        self._busy.add(worker)
        self.last_lent_at = time.monotonic()
        return worker

    def _offer(self, worker: Worker) -> None:
        if self._waiting:
            self._waiting.popleft().set_result(self._lend(worker))
        else:
            self._idle.append(worker)

    async def _keep_replacing(self, place: list[Worker]) -> None:
        """`place` holds one worker or none, and outlasts a failure of this task."""
        while not self._stopping:
            if place:
                await self._see_off(place.pop())
            else:
                place.append(await self._start_worker())
                self._offer(place[0])

    async def _see_off(self, worker: Worker) -> None:
        ending = await worker.wait_for_end()
        self._busy.discard(worker)
        if worker in self._idle:
            self._idle.remove(worker)
        await worker.dispose()
        if not self._stopping:
            self._on_restart(ending)
            level = logging.WARNING if ending in (Ending.CRASHED, Ending.MEMORY) else logging.DEBUG
            log(level, "worker_ended", pid=worker.pid, reason=ending, cause=await worker.cause_of_death())

    async def _start_worker(self) -> Worker:
        try:
            return await Worker.start(self._template, self.memory_bytes)
        except (OSError, StartupError) as error:
            log(logging.ERROR, "worker_not_started", cause=str(error))
            raise

    async def _watch_memory(self) -> None:
        for look in itertools.count():
            if self._stopping:
                return
            counts_helpers = self._has_helpers and not look % _LOOKS_BETWEEN_HELPER_CHECKS
            for worker in self._busy:
                if worker.resident_bytes() + (counts_helpers and worker.helper_bytes()) > self.memory_bytes:
                    worker.end(Ending.MEMORY)
            await asyncio.sleep(_MEMORY_CHECK_INTERVAL)
