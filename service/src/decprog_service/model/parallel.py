"""Spreads array work over threads. NumPy lets go of the interpreter in its loops, so large steps overlap."""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds its own working tables, and the interpreter leaves little for more of them to gain.
_MOST_THREADS = 16
_AHEAD_A_THREAD = 2
_NAME = "decprog-arrays"


@lru_cache(maxsize=1)
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, _NAME)


def usable(threads: int) -> int:
    """How many threads this one can call on. Work that is already on one of them stays there."""
    return 1 if threads == 1 or threading.current_thread().name.startswith(_NAME) else min(threads, _MOST_THREADS)


def submit(threads: int, work: Callable[[Item], Result], item: Item) -> Future[Result]:
    # The context carries NumPy's error settings.
    return _pool(usable(threads)).submit(contextvars.copy_context().run, work, item)


def in_turn(threads: int, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """The results in order, whatever the number of threads. Only a few are worked out ahead."""
    if (count := usable(threads)) == 1:
        yield from map(work, items)
        return
    futures: deque[Future[Result]] = deque()
    try:
        for item in items:
            futures.append(submit(threads, work, item))
            if len(futures) > _AHEAD_A_THREAD * count:
                yield futures.popleft().result()
        while futures:
            yield futures.popleft().result()
    finally:
        for future in futures:
            future.cancel()


def mapped(threads: int, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(in_turn(threads if len(items) > 1 else 1, work, items))
