"""Times a command, and watches its memory. Linux only."""

import contextlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

GPU_INPAINT = sys.executable, "-m", "gpu_inpaint"


class Usage(NamedTuple):
    seconds: float
    resident_mb: float  # the most at any time, of the process and its children
    anonymous_mb: float  # the same without mapped files


def watched(*command: object, cores: int | None = None) -> Usage:
    def pin() -> None:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    start, resident, anonymous = time.perf_counter(), 0.0, 0.0
    process = psutil.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, preexec_fn=pin)
    while process.poll() is None:
        with contextlib.suppress(OSError, psutil.Error):  # it ended meanwhile
            status = "".join(
                Path(f"/proc/{p.pid}/status").read_text() for p in [process, *process.children()]
            )
            resident = max(resident, _megabytes(status, "VmHWM"))
            anonymous = max(anonymous, _megabytes(status, "RssAnon"))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return Usage(time.perf_counter() - start, resident, anonymous)


def _megabytes(status: str, field: str) -> float:
    return sum(map(int, re.findall(rf"{field}:\s+(\d+)", status))) * 1024 / 1e6
