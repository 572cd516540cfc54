"""How windows share a card, and how the processes of a batch share the cards."""

import collections
import contextlib
import itertools
import os
from collections.abc import Iterator
from typing import Any

from .diagnosis import find_card_problem

# A worker holds a context of its own on the card, and the planes of a photograph.
_BYTES_A_WORKER = 500_000_000
# Under `auto` the others keep to the CPU. More could wait longer for the card than their cores take.
MOST_WORKERS_A_GPU = 8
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


def seats(must: bool) -> list[int]:
    """The card of each worker that can have one, with the cards taking turns. This makes no context."""
    import cupy

    runtime = cupy.cuda.runtime
    memories = [
        runtime.getDeviceProperties(card)["totalGlobalMem"] for card in range(runtime.getDeviceCount())
    ]
    room = [max(1, memory // _BYTES_A_WORKER) for memory in memories]
    turns = max(room) if must else MOST_WORKERS_A_GPU
    return [card for turn in range(turns) for card, count in enumerate(room) if turn < count]


def take_share(must: bool = False) -> bool:
    """In a worker of a batch, choose its card and limit its memory. False if it should use none."""
    if WORKER_VARIABLE not in os.environ or find_card_problem():
        return True
    import cupy

    number, count = map(int, os.environ[WORKER_VARIABLE].split("/"))
    cards = list(itertools.islice(itertools.cycle(seats(must)) if must else seats(must), count))
    if number >= len(cards):
        return False
    cupy.cuda.Device(cards[number]).use()
    sharers, pool = cards.count(cards[number]), cupy.get_default_memory_pool()
    if sharers > 1 and not pool.get_limit():
        pool.set_limit(fraction=0.8 / sharers)
    return True
