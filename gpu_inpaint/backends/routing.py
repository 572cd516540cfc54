"""Chooses a backend for each crop or search for dust. All give the same bytes, so size alone decides."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

from ..utils.checks import checked_backend
from ..utils.memory import megabytes
from . import cuda, cuda_fault, get_backend
from .cost import START_UP_WORK, CostEstimate, crossover
from .cuda import sharing
from .cuda.diagnosis import explain, is_gpu_error
from .cuda.planes import free_memory
from .health import GpuHealth
from .interface import Backend

Result = TypeVar("Result")

# How many fills like the present one this process is likely to make, counting that one.
_fills_ahead: ContextVar[float] = ContextVar("fills_ahead", default=1.0)


@contextlib.contextmanager
def expecting(fills: float) -> Iterator[None]:
    """Announce further fills. Starting a GPU may pay for a folder, though not for any one image in it."""
    token = _fills_ahead.set(max(1.0, fills))
    try:
        yield
    finally:
        _fills_ahead.reset(token)


class _Process:
    """The state that outlasts one fill."""

    work_for_gpu = 0.0  # the work so far that a running GPU would have been given
    gpu_health = GpuHealth()


def forget_fills() -> None:
    _Process.work_for_gpu, _Process.gpu_health = 0.0, GpuHealth()


class Router:
    """Routes the crops of one fill at a time. Call `plan` first, in the thread whose GPU is to be used."""

    def __init__(self, name: str) -> None:
        self.name = checked_backend("backend", name)
        self.default = get_backend("cpu" if name == "auto" else name)
        self.used = self.default.NAME  # "cuda" if any crop ran there
        self.planned_for_gpu: set[CostEstimate] = set()
        self._device = self._free = self._pooled = 0
        self._released = threading.Condition()

    def plan(self, estimates: Sequence[CostEstimate]) -> None:
        """Decide which crops go to the GPU, and start it if any do."""
        self.used, self.planned_for_gpu = self.default.NAME, set()
        if self.name not in ("auto", "cuda"):
            return
        wanted = [each for each in estimates if self.name == "cuda" or each.work >= crossover()]
        if not wanted:
            return
        with self._surviving_gpu_errors():
            if self.name == "cuda" or _gpu_helps(sum(each.work for each in wanted)):
                self._device, self._free = sharing.current_device(), free_memory()
                self._pooled = sharing.pooled_bytes(self._device)
                self.planned_for_gpu = {each for each in wanted if each.memory <= self._free}
        needed = max(each.memory for each in wanted)
        if self.name == "cuda" and needed > self._free:
            amounts = f"{megabytes(needed)} of the GPU's memory, and {megabytes(self._free)} are free"
            raise MemoryError(f"the fill needs {amounts}; free some, or use the cpu backend")

    def uses_cpu_kernels(self, estimates: Sequence[CostEstimate]) -> bool:
        return self.default.NAME == "cpu" and not self.planned_for_gpu.issuperset(estimates)

    def run(self, estimate: CostEstimate, work: Callable[[Backend], Result]) -> Result:
        """Call `work` with the crop's backend, and again with the CPU if `auto` meets a GPU error."""
        if estimate in self.planned_for_gpu and (self.name == "cuda" or _Process.gpu_health.is_good):
            with self._surviving_gpu_errors():
                with self._reserved(estimate.memory), sharing.own_stream(self._device):
                    result = work(cuda)
                self.used = cuda.NAME
                _Process.gpu_health.note_success()
                return result
        return work(self.default)

    def finish(self) -> None:
        if self.planned_for_gpu:
            with contextlib.suppress(RuntimeError):  # a GPU that has failed was reported then
                sharing.limit_kept_memory(self._device, self._pooled)

    @contextlib.contextmanager
    def _surviving_gpu_errors(self) -> Iterator[None]:
        """Under `auto`, let a failure of the GPU end only this block."""
        try:
            yield
        except Exception as error:
            if self.name == "cuda" or not is_gpu_error(error):
                raise
            _Process.gpu_health.note_failure(explain(error))

    @contextlib.contextmanager
    def _reserved(self, size: int) -> Iterator[None]:
        """Reserve GPU memory, after waiting until the other crops leave that much."""
        with self._released:
            self._released.wait_for(lambda: self._free >= size)
            self._free -= size
        try:
            yield
        finally:
            with self._released:
                self._free += size
                self._released.notify_all()


def _worth_starting(work: float) -> bool:
    """Return whether the GPU would pay for its start, over the fills so far and those to come."""
    in_all = _Process.work_for_gpu + work * _fills_ahead.get()
    _Process.work_for_gpu += work
    return sys.modules.get("cupy") is not None or in_all >= START_UP_WORK


def _gpu_helps(work: float) -> bool:
    if not (_Process.gpu_health.is_good and _worth_starting(work) and sharing.take_share()):
        return False
    if fault := cuda_fault():
        _Process.gpu_health.note_failure(fault)
    return fault is None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_fills)
