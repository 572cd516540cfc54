"""A cancellable thread pool for long calls that report their progress."""

import itertools
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from .progress import Advance
from .threads import thread_count, use_threads


def run_concurrently(calls: Sequence[Callable[[Advance], Any]], workers: int, advance: Advance) -> list[Any]:
    """Make the calls on that many threads, which share the cores, and return their results in order.

    This thread makes the first call, and is the only one that calls `advance`. If `advance` or any call
    raises, the other calls stop at their next report.
    """
    if workers == 1:
        return [call(advance) for call in calls]
    results: list[Any] = [None] * len(calls)
    unstarted, threads = iter(range(1, len(calls))), thread_count()
    finished: list[int] = []  # the workers that have nothing left to do, whose cores go to the others
    reports, stopped = queue.SimpleQueue[int](), threading.Event()

    def work(report: Advance, first: int | None = None) -> None:
        with use_threads(lambda: max(1, threads // (workers - len(finished)))):
            for number in unstarted if first is None else itertools.chain([first], unstarted):
                if not stopped.is_set():
                    results[number] = calls[number](report)
        finished.append(threading.get_ident())

    def report_from_helper(count: int) -> None:
        if stopped.is_set():
            raise InterruptedError
        if count:
            reports.put(count)

    def report_from_here(count: int) -> None:
        for helper in helpers:
            if helper.done():
                helper.result()  # raises the helper's error, if it had one
        while not reports.empty():
            count += reports.get()
        advance(count)

    with ThreadPoolExecutor(workers - 1) as pool:
        try:
            helpers = [pool.submit(work, report_from_helper) for _ in range(workers - 1)]
            work(report_from_here, first=0)
            while wait(helpers, timeout=0.05).not_done:
                report_from_here(0)
            report_from_here(0)
        finally:
            stopped.set()
    return results
