"""Sends each window to a backend. All give the same bytes, so `auto` may choose by size alone.

The figures of a GPU here are estimates: none has been measured. docs/gpu.md says how they are used.
"""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..support.memory import megabytes
from ..support.threads import thread_count
from . import check_name, cuda, cuda_problem, get_backend
from .cuda import sharing
from .cuda.diagnosis import explain, is_of_the_card
from .cuda.planes import free_memory
from .interface import Backend
from .standing import Standing

START_SECONDS = 3.0  # to import CuPy, make a context, and load and check the kernels
LAUNCH_SECONDS, WAIT_SECONDS = 30e-6, 60e-6
BYTES_A_SECOND = 5e9
CORES_A_CARD = 20  # how many of the CPU's it matches, on kernels that fill it
_MOST_USEFUL_CORES = 8


class Effort(NamedTuple):
    """Roughly what a window takes."""

    core_seconds: float  # in the kernels, on one core
    launches: float
    waits: float
    bytes_moved: int
    device_bytes: int

    def gpu_saving(self) -> float:
        """Seconds; negative if the CPU should be faster."""
        overhead = (
            self.launches * LAUNCH_SECONDS + self.waits * WAIT_SECONDS + self.bytes_moved / BYTES_A_SECOND
        )
        on_cpu = self.core_seconds / min(thread_count(), _MOST_USEFUL_CORES)
        return on_cpu - self.core_seconds / CORES_A_CARD - overhead


class _Process:
    """What outlasts one fill."""

    forgone = 0.0  # seconds that a GPU would have saved so far
    standing = Standing()


def forget_fills() -> None:
    _Process.forgone, _Process.standing = 0.0, Standing()


class Router:
    """For one fill at a time. `plan` comes first, in the caller's thread, whose current GPU is used."""

    def __init__(self, name: str) -> None:
        self.name = check_name(name)
        self.usual = get_backend("cpu" if name == "auto" else name)
        self.used = self.usual.NAME  # "cuda" if any window ran there
        self.on_gpu: set[Effort] = set()
        self._device = self._free = 0
        self._released = threading.Condition()

    def plan(self, efforts: Sequence[Effort]) -> None:
        self.used, self.on_gpu = self.usual.NAME, set()
        wanted = [effort for effort in efforts if self.name == "cuda" or effort.gpu_saving() > 0]
        if not wanted or self.name not in ("auto", "cuda"):
            return
        with self._sparing_the_fill():
            if self.name == "cuda" or _gpu_helps(sum(effort.gpu_saving() for effort in wanted)):
                self._device, self._free = sharing.current_device(), free_memory()
                self.on_gpu = {effort for effort in wanted if effort.device_bytes <= self._free}
        needed = max(effort.device_bytes for effort in wanted)
        if self.name == "cuda" and needed > self._free:
            amounts = f"{megabytes(needed)} of the GPU's memory, and {megabytes(self._free)} are free"
            raise MemoryError(f"the fill needs {amounts}; free some, or use the cpu backend")

    def run(self, effort: Effort, paint: Callable[[Backend], None]) -> None:
        """From any thread. `paint` must change nothing but the hole, so that it can be done again."""
        if effort in self.on_gpu and (self.name == "cuda" or _Process.standing.is_good):
            with self._sparing_the_fill():
                with self._reserved(effort.device_bytes), sharing.own_stream(self._device):
                    paint(cuda)
                self.used = cuda.NAME
                _Process.standing.note_success()
                return
        paint(self.usual)

    def finish(self) -> None:
        if self.on_gpu:
            with contextlib.suppress(RuntimeError):  # a card that has failed was reported then
                sharing.hand_back_memory(self._device)

    @contextlib.contextmanager
    def _sparing_the_fill(self) -> Iterator[None]:
        """Under `auto`, a failure of the card ends only this block."""
        try:
            yield
        except Exception as error:
            if self.name == "cuda" or not is_of_the_card(error):
                raise
            _Process.standing.note_failure(explain(error))

    @contextlib.contextmanager
    def _reserved(self, size: int) -> Iterator[None]:
        """Waits until the windows in flight leave that much."""
        with self._released:
            self._released.wait_for(lambda: self._free >= size)
            self._free -= size
        try:
            yield
        finally:
            with self._released:
                self._free += size
                self._released.notify_all()


def _worth_starting(saving: float) -> bool:
    """The GPU is started once it would have paid for its start, over this fill and those before."""
    _Process.forgone += saving
    return sys.modules.get("cupy") is not None or _Process.forgone >= START_SECONDS


def _gpu_helps(saving: float) -> bool:
    if not (_Process.standing.is_good and _worth_starting(saving) and sharing.take_share()):
        return False
    if problem := cuda_problem():
        _Process.standing.note_failure(problem)
    return problem is None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_fills)
