"""Spreads compiled functions, which release the GIL, over the cores.

Numba's own thread pools either abort when two Python threads use them at once or break after
a fork, so we keep one of our own.
"""

import collections
import contextlib
import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import numba

_limit: ContextVar[Callable[[], int] | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """Return the threads this caller may use: NUMBA_NUM_THREADS (all cores by default) or a local limit."""
    limit = _limit.get()
    return limit() if limit else int(numba.config.NUMBA_NUM_THREADS)


@contextlib.contextmanager
def use_threads(count: int | Callable[[], int]) -> Iterator[None]:
    """Set `thread_count` for the calling thread. A function is asked anew each time."""
    token = _limit.set(count if callable(count) else lambda: count)
    try:
        yield
    finally:
        _limit.reset(token)


def parts_for(work: int, least: int) -> int:
    """Return into how many parts to cut `work`, if a part under `least` is not worth waking a thread."""
    return max(1, min(thread_count(), work // least))


def run_parts(function: Callable[..., None], parts: int, *arguments: Any) -> None:
    """Call `function(*arguments, part, parts)` for every part at once, and wait for all."""
    if parts == 1:
        function(*arguments, 0, 1)
        return
    _pool.grow(max(parts, numba.config.NUMBA_NUM_THREADS) - 1)  # other callers may have the other cores
    outcomes: queue.SimpleQueue[Exception | None] = queue.SimpleQueue()
    for part in range(1, parts):
        _pool.tasks.put((function, (*arguments, part, parts), outcomes))
    function(*arguments, 0, parts)
    for _ in range(1, parts):
        if error := outcomes.get():
            raise error


def results_of(calls: Sequence[Callable[[], Any]], max_threads: int | None = None) -> list[Any]:
    """Make the calls on as many threads as there are, each thread taking the next when it is free."""
    results: list[Any] = [None] * len(calls)
    numbers = iter(range(len(calls)))

    def work(part: int, parts: int) -> None:
        try:
            for number in numbers:
                results[number] = calls[number]()
        finally:  # after an error or Ctrl-C, this leaves the other threads nothing to start
            collections.deque(numbers, maxlen=0)

    run_parts(work, parts_for(min(len(calls), max_threads or len(calls)), 1))
    return results


class _Pool:
    """Worker threads on bare queues. A search takes so little time that the locks of futures would show."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.size = 0

    def grow(self, size: int) -> None:
        while self.size < size:
            self.size += 1
            threading.Thread(target=self._serve, name="gpu-inpaint", daemon=True).start()

    def _serve(self) -> None:
        while True:
            self._run(*self.tasks.get())

    @staticmethod
    def _run(function: Callable[..., None], arguments: tuple[Any, ...], outcomes: Any) -> None:
        try:
            function(*arguments)
        except Exception as error:
            outcomes.put(error)
        else:
            outcomes.put(None)


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)
