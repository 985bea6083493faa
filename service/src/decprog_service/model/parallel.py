"""Spreads array work over threads. NumPy lets go of the interpreter in its loops, so large steps overlap."""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds its own working tables, and the interpreter leaves little for more of them to gain.
MOST_THREADS = 16
_AHEAD_A_THREAD = 2
_NAME = "decprog-arrays"

_pools: dict[int, ThreadPoolExecutor] = {}
_lent = 0


def lend_threads(count: int) -> None:
    """Leaves so many more cores to other processes. A negative count takes them back."""
    global _lent
    _lent += count


def end_threads() -> None:
    """Waits for the work that they were given. New ones start when they are needed."""
    while _pools:
        _pools.popitem()[1].shutdown()


def usable(threads: int) -> int:
    """How many threads this one can call on. Work that is already on one of them stays there."""
    if threads == 1 or threading.current_thread().name.startswith(_NAME):
        return 1
    return max(min(threads, MOST_THREADS) - _lent, 1)


def _pool(threads: int) -> ThreadPoolExecutor:
    if threads not in _pools:
        end_threads()
        _pools[threads] = ThreadPoolExecutor(threads, _NAME)
    return _pools[threads]


def in_turn(threads: int, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """The results in order, whatever the number of threads. Only a few are worked out ahead."""
    if (count := usable(threads)) == 1:
        yield from map(work, items)
        return
    futures: deque[Future[Result]] = deque()
    try:
        for item in items:
            # The context carries NumPy's error settings.
            futures.append(_pool(count).submit(contextvars.copy_context().run, work, item))
            if len(futures) > _AHEAD_A_THREAD * count:
                yield futures.popleft().result()
        while futures:
            yield futures.popleft().result()
    finally:
        for future in futures:
            future.cancel()


def mapped(threads: int, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(in_turn(threads if len(items) > 1 else 1, work, items))
