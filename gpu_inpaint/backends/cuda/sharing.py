"""How crops share a GPU, and how the processes of a batch share the GPUs."""

import collections
import contextlib
import itertools
import os
from collections.abc import Iterator
from typing import Any

from .diagnosis import find_gpu_fault

# A worker holds a context of its own on the GPU, and the planes of a photograph.
_BYTES_PER_WORKER = 500_000_000
# Under `auto` the others keep to the CPU. More could wait longer for the GPU than their cores take.
MAX_WORKERS_PER_GPU = 8
WORKER_VARIABLE = "GPU_INPAINT_WORKER"  # "number/count", set by `batch`

# CuPy's pool reuses memory within a stream only, so streams are kept.
idle_streams: dict[int, list[Any]] = collections.defaultdict(list)
MAX_KEPT_BYTES = 1 << 30  # a worker of a batch has a limit of its own instead
_kept_bytes = collections.Counter[int]()  # by device


def current_device() -> int:
    import cupy

    return int(cupy.cuda.runtime.getDevice())


@contextlib.contextmanager
def own_stream(device_id: int) -> Iterator[None]:
    """Run this thread's work on that device in its own stream, beside the work of other threads."""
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


def pooled_bytes(device_id: int) -> int:
    """Return what CuPy's pool has taken from that device, for us and for the caller."""
    import cupy

    with cupy.cuda.Device(device_id):
        return int(cupy.get_default_memory_pool().total_bytes())


def limit_kept_memory(device_id: int, pooled_before: int) -> None:
    """Keep a fill's memory for the next, unless our fills have taken too much. The caller's is left alone."""
    import cupy

    if WORKER_VARIABLE in os.environ:
        return
    _kept_bytes[device_id] += max(0, pooled_bytes(device_id) - pooled_before)
    if _kept_bytes[device_id] > MAX_KEPT_BYTES:
        with cupy.cuda.Device(device_id):
            for stream in list(idle_streams[device_id]):
                cupy.get_default_memory_pool().free_all_blocks(stream)
        _kept_bytes[device_id] = 0


def seats(must: bool) -> list[int]:
    """Return the GPU of each worker that can have one, with the GPUs taking turns. This makes no context."""
    import cupy

    runtime = cupy.cuda.runtime
    memories = [runtime.getDeviceProperties(gpu)["totalGlobalMem"] for gpu in range(runtime.getDeviceCount())]
    room = [max(1, memory // _BYTES_PER_WORKER) for memory in memories]
    turns = max(room) if must else MAX_WORKERS_PER_GPU
    return [gpu for turn in range(turns) for gpu, count in enumerate(room) if turn < count]


def take_share(must: bool = False) -> bool:
    """In a worker of a batch, choose a GPU and limit its memory. Return False if it should use none."""
    if WORKER_VARIABLE not in os.environ or find_gpu_fault():
        return True
    import cupy

    number, count = map(int, os.environ[WORKER_VARIABLE].split("/"))
    gpus = list(itertools.islice(itertools.cycle(seats(must)) if must else seats(must), count))
    if number >= len(gpus):
        return False
    cupy.cuda.Device(gpus[number]).use()
    sharers, pool = gpus.count(gpus[number]), cupy.get_default_memory_pool()
    if sharers > 1 and not pool.get_limit():
        pool.set_limit(fraction=0.8 / sharers)
    return True
