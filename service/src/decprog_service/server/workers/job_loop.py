"""The life of a worker process: take a job, run the engine, answer."""

import ctypes
import pickle
import resource
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import psutil
from google.protobuf.message import DecodeError, Message

from decprog_service.server import failures
from decprog_service.server.rpcs import RPCS
from decprog_service.server.settings import MEBIBYTE
from decprog_service.server.workers.frames import HEADER, Kind, frame
from decprog_service.server.workers.template import Allowance
from decprog_service.wire import calls
from decprog_service.wire.job import Job

_PR_SET_PDEATHSIG, _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = 1, -1, -3
# Allocators keep what a large job freed, and solvers leak, so a worker that has grown this much is replaced.
_RETIRING_GROWTH = 128 * MEBIBYTE
_MOST_KEPT = 256 * MEBIBYTE


def work(connection: socket.socket, allowance: Allowance) -> None:
    """Returns when the server closes the connection."""
    if sys.platform == "linux":
        _confine(allowance.memory_bytes)
    retiring_size = _peak_memory() + min(_RETIRING_GROWTH, allowance.memory_bytes // 3 or _RETIRING_GROWTH)
    sink = _Sink(connection, allowance.message_bytes)
    incoming = connection.makefile("rb")
    while header := incoming.read(HEADER.size):
        kind, size = HEADER.unpack(header)
        if kind == Kind.LIST_SOLVERS:
            connection.sendall(frame(Kind.REPLY, " ".join(calls.working_solvers()).encode()))
            continue
        try:
            answer = frame(Kind.REPLY, _run(_receive_job(incoming, size), sink))
        except MemoryError:
            answer = frame(Kind.OUT_OF_MEMORY)
        except Exception as error:
            answer = frame(Kind.FAILURE, pickle.dumps(failures.from_exception(error)))
        if _peak_memory() > retiring_size:
            connection.sendall(frame(Kind.RETIRING))
        connection.sendall(answer)


def _receive_job(incoming: BinaryIO, size: int) -> Job:
    fields = pickle.loads(incoming.read(size))
    _, size = HEADER.unpack(incoming.read(HEADER.size))
    return Job(request=incoming.read(size), **fields)


def _run(job: Job, sink: "_Sink") -> bytes:
    try:
        if job.cpu_seconds:
            # The signal ends the process, even inside a solver.
            signal.setitimer(signal.ITIMER_PROF, job.cpu_seconds)
        return sink.serialize(calls.handle(job, sink))
    except DecodeError as error:
        if "memory" in str(error).lower() or "alloc" in str(error).lower():
            raise MemoryError from error
        raise failures.malformed(RPCS[job.rpc].request_type.DESCRIPTOR.full_name) from error
    finally:
        if job.cpu_seconds:
            signal.setitimer(signal.ITIMER_PROF, 0)


class _Sink:
    def __init__(self, connection: socket.socket, max_message_bytes: int) -> None:
        self._connection = connection
        self._max_message_bytes = max_message_bytes

    def send(self, message: Message) -> None:
        self._connection.sendall(frame(Kind.EVENT, self.serialize(message)))

    def checkpoint(self, message: Message) -> None:
        self._connection.sendall(frame(Kind.CHECKPOINT, self.serialize(message)))

    def serialize(self, message: Message) -> bytes:
        payload = message.SerializeToString()
        if len(payload) > self._max_message_bytes:
            raise failures.reply_too_large(len(payload), self._max_message_bytes)
        return payload


def _confine(memory_bytes: int) -> None:
    # The template ends its workers when the server dies; this covers the template itself being killed.
    libc = ctypes.CDLL(None)
    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    if hasattr(libc, "mallopt"):
        # Otherwise each middling array goes back to the kernel, and its pages fault again when the next one comes.
        kept = min(max(memory_bytes // 8, 32 * MEBIBYTE) if memory_bytes else _MOST_KEPT, _MOST_KEPT)
        libc.mallopt(_M_MMAP_THRESHOLD, min(kept // 4, 32 * MEBIBYTE))
        libc.mallopt(_M_TRIM_THRESHOLD, kept)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):
        # Should the kernel run out of memory, it takes a worker and not the server.
        Path("/proc/self/oom_score_adj").write_text("1000")
    if memory_bytes:
        # The server watches resident memory. This refuses at once what would overshoot between two looks,
        # with room for address space that libraries reserve and never touch.
        ceiling = psutil.Process().memory_info().data + 2 * memory_bytes
        with suppress(ValueError, OverflowError):
            resource.setrlimit(resource.RLIMIT_DATA, (ceiling, ceiling))


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
