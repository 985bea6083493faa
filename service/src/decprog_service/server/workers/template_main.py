"""The template process: loads the engine, then forks and kills workers as the server asks."""

import ctypes
import gc
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

from decprog_service.server.workers.template import ANSWER, READY, REQUEST, Allowance, Command

Work = Callable[[socket.socket, Allowance], None]
_OBJECTS_BETWEEN_COLLECTIONS = 5000
_PR_SET_CHILD_SUBREAPER = 36


def main() -> None:
    descriptor, message_bytes, preload_cbc = map(int, sys.argv[1:])
    control = socket.socket(fileno=descriptor)
    # A service manager may signal every process of the service, and workers must last through the server's drain.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        work = _load_engine(bool(preload_cbc))
    except Exception as error:
        control.sendall(f"{type(error).__name__}: {error}".encode(errors="replace"))
        return
    if sys.platform == "linux":
        # A killed worker's helpers come here to be reaped, as a container may have no init process.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    control.sendall(READY)
    workers: set[int] = set()
    try:
        # The connection ends however the server does, even by SIGKILL.
        while (received := socket.recv_fds(control, REQUEST.size, 1))[0]:
            command, argument = REQUEST.unpack(received[0])
            if command == Command.FORK:
                try:
                    answer = _fork(work, control, received[1][0], Allowance(argument, message_bytes))
                    workers.add(answer)
                except OSError as error:
                    answer = -(error.errno or 1)
            else:
                workers.remove(argument)
                answer = _kill(argument)
            control.sendall(ANSWER.pack(answer))
    finally:
        for pid in workers:
            _kill(pid)


def _load_engine(preload_cbc: bool) -> Work:
    gc.disable()
    from decprog_service.milp.solvers.registry import check_solver
    from decprog_service.server.workers.job_loop import work
    from decprog_service.wire.calls import warm_up

    warm_up()
    if preload_cbc:
        # Only CBC: the others' threads and licences would not survive a fork.
        check_solver("cbc")
    # A collection in a worker would otherwise write to, and so copy, every page it shares with the template.
    gc.freeze()
    # A small call then ends without a collection. Cycles are rare here, and arrays are freed by their counts.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    return work


def _fork(work: Work, control: socket.socket, descriptor: int, allowance: Allowance) -> int:
    with socket.socket(fileno=descriptor) as connection:
        if pid := os.fork():
            return pid
        try:
            control.close()
            # Its helpers share this group, and are ended with it.
            os.setpgid(0, 0)
            work(connection, allowance)
        finally:
            os._exit(1)


def _kill(pid: int) -> int:
    # Nothing else reaps a worker, so its id cannot have passed to another process.
    os.kill(pid, signal.SIGKILL)
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)
    _, status = os.waitpid(pid, 0)
    with suppress(ChildProcessError):
        while True:
            os.waitpid(-pid, 0)
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    main()
    os._exit(0)  # The server is waiting, and there is nothing to flush.
