"""Compiles the CPU's kernels before their first use, in one process a core.

The caller waits only for what it needs. The processes then go on at low priority, past the caller's
end if need be, until every method is in the cache. Empty files there record what is done.
"""

import contextlib
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from .compile_cache import cache_folders, writable_folder
from .processes import OWN_GROUP
from .threads import thread_count

HOST_JOBS = ("host",)  # the host's own compiled functions, which every backend needs
NETWORK_JOBS = ("convolve add_enlarged",)
# Each other job names kernels or methods, which share compiled helpers. The longest go first.
DEFAULT_JOBS = (
    "sweep",
    *HOST_JOBS,
    "initialise_nnf reset_weights normalise_costs fuse",
    "build_poisson_system select_sources paint",
    "compute_features add_texture downsample measure_clearance mark_lines",
    "vote steer",
    "distance_weights interpolate_directionally relax coarsen prolong",
)
OTHER_JOBS = (
    "search_dense",
    "search_listed search_rotated",
    "criminisi multipatch offsets",
    "angle-aware",
    "sequenced irregular",
)
ALL_JOBS = NETWORK_JOBS + DEFAULT_JOBS + OTHER_JOBS
IN_COMPILER = "GPU_INPAINT_COMPILING"
_START = "import sys; sys.path[:] = sys.argv[1:]; from gpu_inpaint.diagnostics.warmup import work; work()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")

# Gets the jobs done and their total.
on_progress: ContextVar[Callable[[int, int], object] | None] = ContextVar("on_progress", default=None)
_asked_for: set[str] = set()
_workers: list[subprocess.Popen[bytes]] = []


def done_name(job: str) -> str:
    """Return the name of the file that says that a job is done."""
    return f"{job.split()[0]}.done"


def is_done(job: str) -> bool:
    return any(os.access(folder / done_name(job), os.F_OK) for folder in cache_folders())


def ensure_compiled(jobs: tuple[str, ...]) -> None:
    """Wait until those jobs are compiled. If that fails, each kernel is compiled at its first call."""
    if _asked_for.issuperset(jobs) or IN_COMPILER in os.environ:
        return
    with contextlib.suppress(OSError):
        if not all(map(is_done, jobs)):
            _start_workers()
            _wait_for(jobs)
    _asked_for.update(jobs)


def _start_workers() -> None:
    if _workers or not sys.executable or getattr(sys, "frozen", False):
        return
    folder = writable_folder()
    with contextlib.suppress(FileExistsError):  # of several processes, only the first says it
        (folder / "announced").touch(exist_ok=False)
        logging.getLogger("gpu_inpaint").warning("Compiling for this CPU, once.")
    environment = os.environ | _ONE_THREAD | {IN_COMPILER: "1"}
    for _ in range(min(thread_count(), len(DEFAULT_JOBS) + 2)):
        command = [sys.executable, "-c", _START, *sys.path]
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        # A Ctrl-C would waste what is half done.
        _workers.append(subprocess.Popen(command, env=environment, **streams, **OWN_GROUP))


def _wait_for(jobs: tuple[str, ...]) -> None:
    progress = on_progress.get()
    while any(worker.poll() is None for worker in _workers):
        done = sum(map(is_done, jobs))
        if progress:
            progress(done, len(jobs))
        if done == len(jobs):
            return
        time.sleep(0.05)
