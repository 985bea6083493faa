"""The server's end of the connection to one worker."""

import asyncio
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum, auto
from typing import Self

import psutil

from decprog_service.server.workers.frames import HEADER, Frame, Kind, frame
from decprog_service.server.workers.template import Template

_PIECE = 2**18
_ROOM_CHECK_INTERVAL = 0.01


class Ending(StrEnum):
    """Why a worker left service."""

    CANCELLED = auto()
    DEADLINE = auto()
    MEMORY = auto()
    CRASHED = auto()
    RECYCLED = auto()
    SHUTDOWN = auto()


class Worker:
    """Ending a worker only marks it and closes its stream; whoever started it then calls `dispose`."""

    def __init__(self, template: Template, pid: int, connection: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        self.pid = pid
        self.ending: Ending | None = None
        self.missed_job = False
        self._ended: asyncio.Future[Ending] = loop.create_future()
        self._exit_code: asyncio.Future[int] = loop.create_future()
        self._template = template
        self._process: psutil.Process | None = None
        self._connection = connection
        self._reader = _WatchedReader(on_end=self._hang_up)
        self._writer: asyncio.StreamWriter

    @classmethod
    async def start(cls, template: Template, memory_bytes: int) -> Self:
        loop = asyncio.get_running_loop()
        worker = cls(template, *await asyncio.to_thread(template.fork, memory_bytes))
        transport, protocol = await loop.create_unix_connection(
            lambda: asyncio.StreamReaderProtocol(worker._reader), sock=worker._connection
        )
        worker._writer = asyncio.StreamWriter(transport, protocol, None, loop)
        return worker

    def send(self, kind: Kind) -> None:
        self._writer.write(frame(kind))

    async def send_job(self, fields: bytes, request: bytes) -> None:
        """A large request goes in pieces, so that it is never copied whole."""
        if self.ending:
            self.missed_job = self.ending == Ending.CRASHED
            return
        self._writer.write(frame(Kind.JOB, fields) + HEADER.pack(Kind.REQUEST, len(request)) + request[:_PIECE])
        for start in range(_PIECE, len(request), _PIECE):
            with suppress(ConnectionError):
                await self._writer.drain()
            if self.ending:
                return
            self._writer.write(request[start : start + _PIECE])

    async def receive(self, has_room: Callable[[int], bool] = lambda _: True) -> Frame | None:
        """None once the worker has ended and all that it sent has been read, or has found no room.

        Little is read ahead, so a worker whose caller reads slowly blocks, and nothing piles up here.
        """
        try:
            kind, size = HEADER.unpack(await self._reader.readexactly(HEADER.size))
            while not has_room(size):
                if self.ending:
                    self.abandon(self.ending)
                    return None
                await asyncio.sleep(_ROOM_CHECK_INTERVAL)
            return Kind(kind), await self._reader.readexactly(size)
        except asyncio.IncompleteReadError:
            return None

    def end(self, ending: Ending) -> None:
        """The first reason given stands. What the worker has already sent can still be received."""
        if not self.ending:
            self.ending = ending
            self._ended.set_result(ending)
            # A large process takes long to die, and the call must not wait for that.
            with suppress(OSError):
                self._connection.shutdown(socket.SHUT_RD)

    def abandon(self, ending: Ending) -> None:
        """Ends the worker, and drops what it sent."""
        self.end(ending)
        self._writer.transport.abort()

    async def wait_for_end(self) -> Ending:
        return await asyncio.shield(self._ended)

    async def dispose(self) -> None:
        try:
            self._exit_code.set_result(await asyncio.to_thread(self._template.kill, self.pid))
        finally:
            # A call may be waiting to tell the cause of death.
            if not self._exit_code.done():
                self._exit_code.set_result(-signal.SIGKILL)

    async def cause_of_death(self) -> str:
        code = await asyncio.shield(self._exit_code)
        return f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"

    def resident_bytes(self) -> int:
        try:
            self._process = self._process or psutil.Process(self.pid)
            return int(self._process.memory_info().rss)
        except psutil.NoSuchProcess:
            return 0

    def helper_bytes(self) -> int:
        """What the processes that it has forked hold and do not share with it. Slow to find out."""
        held = 0
        with suppress(psutil.Error):
            for helper in self._process.children() if self._process else ():
                held += helper.memory_full_info().uss
        return held

    def _hang_up(self, reset: bool) -> None:
        # A connection is reset, not just closed, when its peer dies with bytes unread.
        if reset and not self.ending:
            self.missed_job = True
        self.abandon(Ending.CRASHED)


class _WatchedReader(asyncio.StreamReader):
    """Tells of the stream's end even while nobody reads, which is how the death of an idle worker is noticed."""

    def __init__(self, on_end: Callable[[bool], None]) -> None:
        super().__init__()
        self._on_end = on_end

    def feed_eof(self) -> None:
        super().feed_eof()
        self._on_end(False)

    def set_exception(self, exc: Exception) -> None:
        super().feed_eof()
        self._on_end(True)
