"""Compiles the CPU's kernels before their first use, in one process a core.

The caller waits only for what it needs. The processes then go on at low priority, past the caller's
end if need be, until every method is in Numba's cache. Files beside that cache record what is done.
"""

import contextlib
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

from .compiled import record_folder
from .threads import thread_count

# Each job names kernels or methods, which share compiled helpers. The longest go first.
DEFAULT_JOBS = (
    "sweep",
    "start_nodes weigh discount fuse",
    "pose_joints pick_copies paint",
    "make_guide add_texture halve measure_clearance mark_lines",
    "vote steer",
    "taper span relax coarsen prolong",
)
OTHER_JOBS = (
    "search_dense",
    "search_listed search_rotated",
    "criminisi multipatch offsets",
    "angle-aware",
    "sequenced irregular",
)
IN_COMPILER = "GPU_INPAINT_COMPILING"
_START = "import sys; sys.path[:] = sys.argv[1:]; from gpu_inpaint.tools.warmup import work; work()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")

# Gets the jobs done and their total.
on_progress: ContextVar[Callable[[int, int], object] | None] = ContextVar("on_progress", default=None)
_asked_for: set[str] = set()
_workers: list[subprocess.Popen[bytes]] = []


def done_file(job: str) -> Path:
    return record_folder() / job.split()[0]


def ensure_compiled(everything: bool) -> None:
    """If this fails for any reason, each kernel is compiled here at its first call."""
    jobs = DEFAULT_JOBS + OTHER_JOBS if everything else DEFAULT_JOBS
    if _asked_for.issuperset(jobs) or IN_COMPILER in os.environ:
        return
    with contextlib.suppress(OSError):
        if not all(done_file(job).exists() for job in jobs):
            _start_workers()
            _wait_for(jobs)
    _asked_for.update(jobs)


def _start_workers() -> None:
    if _workers or not sys.executable or getattr(sys, "frozen", False):
        return
    with contextlib.suppress(FileExistsError):
        record_folder().mkdir(parents=True)
        logging.getLogger("gpu_inpaint").warning("Compiling for this CPU, once.")
    environment, nowhere = os.environ | _ONE_THREAD | {IN_COMPILER: "1"}, subprocess.DEVNULL
    for _ in range(min(thread_count(), len(DEFAULT_JOBS) + 2)):
        command = [sys.executable, "-c", _START, *sys.path]
        # In a session of its own, so that a Ctrl-C does not waste what is half done.
        _workers.append(
            subprocess.Popen(
                command,
                stdin=nowhere,
                stdout=nowhere,
                stderr=nowhere,
                env=environment,
                start_new_session=True,
            )
        )


def _wait_for(jobs: tuple[str, ...]) -> None:
    progress = on_progress.get()
    while any(worker.poll() is None for worker in _workers):
        done = sum(done_file(job).exists() for job in jobs)
        if progress:
            progress(done, len(jobs))
        if done == len(jobs):
            return
        time.sleep(0.05)
