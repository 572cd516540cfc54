"""Finds a backend by its name. `interface` defines a backend, and `routing` chooses among them."""

import importlib
import os

from . import cuda
from .cuda import sharing
from .cuda.diagnosis import Fault, disagreement, explain, find_fault, find_gpu_fault
from .interface import Backend

_checked: dict[int, Fault | None] = {}  # by device


class GpuBusyError(RuntimeError):
    """Other processes hold the GPU, or its memory."""


def get_backend(name: str) -> Backend:
    """Return the backend of that name, which may be any but `auto`. `cuda` raises if it cannot be used."""
    if name == "cuda":
        try:
            sharing.take_share(must=True)
        except RuntimeError as error:
            _require(explain(error))
        _require(cuda_fault())
    return importlib.import_module(f"{__name__}.{name}")


def most_gpu_workers() -> int:
    """Return how many processes the GPUs have room for."""
    _require(find_gpu_fault())
    return len(sharing.seats(must=True))


def _require(fault: Fault | None) -> None:
    if fault:
        kind = GpuBusyError if fault.may_pass else RuntimeError
        raise kind(f"the cuda backend is not available: {fault}")


def cuda_fault() -> Fault | None:
    """Return why this thread's GPU cannot be used, or None once each kernel has agreed with NumPy on it."""
    if fault := find_gpu_fault():
        return fault
    try:
        device_id = sharing.current_device()
    except RuntimeError as error:
        return explain(error)
    fault = _checked[device_id] if device_id in _checked else _check_current_device()
    if not (fault and fault.may_pass):
        _checked[device_id] = fault
    return fault


def _check_current_device() -> Fault | None:
    from .selfcheck import kernel_results

    if fault := find_fault():
        return fault
    try:
        wrong = [name for name, agrees in kernel_results(cuda).items() if not agrees]
    except Exception as error:  # CuPy's errors share no narrower base
        return explain(error)
    return disagreement(f"{', '.join(wrong)} gave other results than NumPy") if wrong else None


def forget_checks() -> None:
    """Forget which GPUs passed the self-check, since that does not hold in a forked child."""
    _checked.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_checks)
