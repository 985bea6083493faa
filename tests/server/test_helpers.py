"""The processes that a worker forks for a long search share its fate and its memory limit."""

import asyncio
from contextlib import contextmanager
from unittest import mock

import psutil
import pytest

from benchmarks.speed.problems import chain
from decprog_service.server.workers.pool import Pool
from decprog_service.server.workers.worker import Ending, Worker
from tests.server.calls import server_and_caller
from tests.support.servers import is_gone, wait_until

# Far too hard to end, and its elimination soon has batches to share.
ENDLESS = chain(40, states=6) | {"options": {"threads": 2, "method": "METHOD_ELIMINATION"}}


@contextmanager
def searching_with_a_helper():
    with server_and_caller("--max-threads", 2) as (server, caller):
        stream = caller.start("StreamSolve", ENDLESS, timeout=None)
        (worker,) = server.workers()
        (helper,) = wait_until(worker.children, "a helper")
        yield server, caller, stream, worker, helper


@pytest.mark.parametrize("cause", ["cancel", "crash"])
def test_a_helper_ends_with_its_worker_and_is_reaped(cause):
    with searching_with_a_helper() as (_, caller, stream, worker, helper):
        # Stopped, it cannot notice by itself that its worker is gone.
        helper.suspend()
        stream.cancel() if cause == "cancel" else worker.kill()
        wait_until(lambda: not helper.is_running(), "the helper to be reaped")
        caller.assert_solves()


def test_no_helper_outlives_the_server():
    with searching_with_a_helper() as (server, _, _, _, helper):
        server.kill()
        wait_until(lambda: is_gone(helper), "the helper to end")


def test_a_helpers_own_memory_counts_towards_its_workers():
    with searching_with_a_helper() as (_, _, _, process, helper):
        process.suspend()
        helper.suspend()
        wait_until(lambda: {process.status(), helper.status()} == {psutil.STATUS_STOPPED})

        async def ending_under(has_helpers):
            worker = Worker(mock.Mock(), process.pid, mock.Mock())
            pool = Pool(mock.Mock(), 1, worker.resident_bytes() + 4096, mock.Mock(), has_helpers)
            pool._lend(worker)
            watch = asyncio.create_task(pool._watch_memory())
            await asyncio.sleep(0)
            watch.cancel()
            return worker.ending

        assert [asyncio.run(ending_under(flag)) for flag in (False, True)] == [None, Ending.MEMORY]
