"""Describes the computer that a figure was measured on."""

import contextlib
import platform
import re
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import cv2
import psutil

from ..utils.threads import thread_count


def hardware() -> dict[str, Any]:
    return {
        "cpu": _processor(),
        "threads": thread_count(),
        "memory": f"{psutil.virtual_memory().total / 1e9:.0f} GB",
        **_of_gpu(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        **{package: metadata.version(package) for package in ("gpu-inpaint", "numpy", "numba", "llvmlite")},
        "opencv": cv2.__version__,
    }


def _processor() -> str:
    with contextlib.suppress(OSError):
        if name := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return name[1]
    return platform.processor() or platform.machine()


def _of_gpu() -> dict[str, str | None]:
    """Return what can be learned of the GPU. Each question may fail by itself, as it does after a crash."""

    def name() -> str:
        runtime = cupy.cuda.runtime
        properties = runtime.getDeviceProperties(runtime.getDevice())
        memory, capability = properties["totalGlobalMem"] / 2**30, cupy.cuda.Device().compute_capability
        return f"{properties['name'].decode()}, {memory:.0f} GB, sm_{capability}"

    questions: dict[str, Callable[[], object]] = {
        "gpu": lambda: cupy.cuda.runtime.driverGetVersion() and name(),
        "driver": lambda: cupy.cuda.runtime.driverGetVersion(),
        "cupy": lambda: cupy.__version__,
        "nvrtc": lambda: ".".join(map(str, cupy.cuda.nvrtc.getVersion())),
    }
    answers: dict[str, str | None] = dict.fromkeys(questions)
    try:
        import cupy
    except (ImportError, OSError):  # the check of the backends says why
        return answers
    for key, ask in questions.items():
        with contextlib.suppress(Exception):  # CuPy's errors share no narrower base
            answers[key] = str(ask() or "") or None
    return answers
