"""How windows share a card, and how the processes of a batch share the cards."""

import collections
import contextlib
import os
from collections.abc import Iterator
from typing import Any

from .diagnosis import find_card_problem

# One keeps a card busy while the other reads and writes files. Each more would hold another context.
WORKERS_A_GPU = 2
WORKER_VARIABLE = "GPU_INPAINT_WORKER"  # "number/count", set by `batch`

# CuPy's pool reuses memory within a stream only, so streams are kept.
idle_streams: dict[int, list[Any]] = collections.defaultdict(list)


def current_device() -> int:
    import cupy

    return int(cupy.cuda.runtime.getDevice())


@contextlib.contextmanager
def own_stream(device_id: int) -> Iterator[None]:
    """This thread's work runs on that device, beside the work of other threads."""
    import cupy

    with cupy.cuda.Device(device_id):
        try:
            stream = idle_streams[device_id].pop()
        except IndexError:
            stream = cupy.cuda.Stream(non_blocking=True)
        try:
            with stream:
                yield
        finally:
            idle_streams[device_id].append(stream)


def hand_back_memory(device_id: int) -> None:
    """What our streams have pooled. A worker of a batch keeps it for its next picture."""
    import cupy

    if WORKER_VARIABLE not in os.environ:
        with cupy.cuda.Device(device_id):
            for stream in list(idle_streams[device_id]):
                cupy.get_default_memory_pool().free_all_blocks(stream)
            cupy.get_default_pinned_memory_pool().free_all_blocks()


def take_share(must: bool = False) -> bool:
    """In a worker of a batch, choose its card and limit its memory. False if it should use none."""
    if WORKER_VARIABLE not in os.environ or find_card_problem():
        return True
    import cupy

    number, count = map(int, os.environ[WORKER_VARIABLE].split("/"))
    cards = cupy.cuda.runtime.getDeviceCount()
    if not must:
        count = min(count, WORKERS_A_GPU * cards)
    if number >= count:
        return False
    cupy.cuda.Device(number % cards).use()
    sharers, pool = len(range(number % cards, count, cards)), cupy.get_default_memory_pool()
    if sharers > 1 and not pool.get_limit():
        pool.set_limit(fraction=0.8 / sharers)
    return True
