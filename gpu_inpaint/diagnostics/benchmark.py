"""Times every backend that works, once it has given the same bytes as the others."""

import json
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..backends import cost, cuda_fault, get_backend
from ..backends.interface import Backend
from ..backends.selfcheck import kernel_results
from ..io import storage
from ..methods.base import Method
from ..methods.patchmatch.auto import Auto
from ..utils.precompile import ALL_JOBS, ensure_compiled
from ..utils.progress import Progress
from .hardware import hardware
from .workloads import Workload, kernel_workloads, method_workload

VERSION = 1
SIZES = (128, 256, 512)
CAMERA_SIZES = (1024, 2048, 3500)  # up to 12 megapixels; for the default method, unless sizes are given
_SECONDS_EACH = 0.2
_MAX_NUMPY_SECONDS = 4.0


def run_benchmark(
    sizes: Sequence[int] | None, methods: dict[str, Method], progress: Progress
) -> dict[str, Any]:
    """Time every workload, and return the record that docs/gpu.md describes."""
    first_use = {"cuda": _once(cuda_fault), "cpu": _once(_ready_cpu)}
    absent = {"cuda": str(fault)} if (fault := cuda_fault()) else {}
    backends = [get_backend(name) for name in ("numpy", "cpu", "cuda") if name not in absent]
    larger = CAMERA_SIZES if not sizes and "auto" in methods else ()
    sizes = sorted(set(sizes or SIZES))
    workloads = [workload for size in sizes for workload in kernel_workloads(size)]
    workloads += [method_workload(name, method, size) for name, method in methods.items() for size in sizes]
    workloads += [method_workload("auto", methods["auto"], size) for size in larger]

    rows, numpy_rates = list[dict[str, Any]](), dict[str, float]()
    for workload in workloads:
        progress(len(rows), len(workloads))
        if workload.kind == "transfer" and absent:
            continue
        # A fill's work grows with the image's area times the hole's.
        work = workload.size ** (4 if workload.kind == "method" else 2)
        too_slow = numpy_rates.get(workload.name, 0) * work > _MAX_NUMPY_SECONDS
        taking_part = backends[-1:] if workload.kind == "transfer" else backends[too_slow:]
        _check_equal(workload, taking_part)
        seconds = {backend.NAME: _seconds(workload.prepare(backend), backend) for backend in taking_part}
        if "numpy" in seconds:
            numpy_rates[workload.name] = seconds["numpy"] / work
        rows.append({"kind": workload.kind, "name": workload.name, "size": workload.size, "seconds": seconds})
    return {
        "version": VERSION,
        "hardware": hardware(),
        "backends": [backend.NAME for backend in backends],
        "absent": absent,
        "first_use_seconds": {name: seconds for name, seconds in first_use.items() if name not in absent},
        "rows": rows,
    }


def store_crossover() -> Path:
    """Measure the smallest image from which the GPU beats the CPU, and write it to the rates file."""
    crossover = None
    for size in reversed(SIZES + CAMERA_SIZES):
        workload = method_workload("auto", Auto(), size)
        backends = map(get_backend, ("cuda", "cpu"))
        on_gpu, on_cpu = (_seconds(workload.prepare(each), each) for each in backends)
        if on_gpu >= on_cpu:
            break
        crossover = size * size
    path = cost.rates_path()
    record = {"version": cost.VERSION, "crossover": crossover, "hardware": hardware()}
    path.parent.mkdir(parents=True, exist_ok=True)
    with storage.replacing(path, overwrite=True) as file:
        file.write(json.dumps(record, indent=1).encode() + b"\n")
    cost.crossover.cache_clear()
    return path


def _ready_cpu() -> None:
    ensure_compiled(ALL_JOBS)
    kernel_results(get_backend("cpu"))


def _check_equal(workload: Workload, backends: list[Backend]) -> None:
    """Raise if the backends disagree on a workload. This also compiles whatever it needs."""
    if workload.result:
        first, *others = map(workload.result, backends)
        for backend, result in zip(backends[1:], others, strict=True):
            if not np.array_equal(first, result):
                where = f"{workload.name} at size {workload.size}"
                both = f"{backend.NAME} and {backends[0].NAME}"
                raise RuntimeError(f"{both} disagree on {where}; run gpu-inpaint doctor")


def _once(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def _seconds(call: Callable[[], object], backend: Backend) -> float:
    """Return the median of as many calls as fit a short time, by the wall clock."""

    def call_and_wait() -> None:
        call()
        # A lone kernel is only queued, while a fill has waited for its own streams.
        if backend.NAME == "cuda":
            sys.modules["cupy"].cuda.get_current_stream().synchronize()

    first = _once(call_and_wait)
    more = min(200, int(_SECONDS_EACH / max(first, 1e-6)))
    return statistics.median([_once(call_and_wait) for _ in range(more)] or [first])
