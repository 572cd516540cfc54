"""Chooses a backend. `interface` says what one is."""

import functools
import importlib
import os
import warnings

from . import cuda
from .cuda.diagnosis import Problem, disagreement, explain, find_problem
from .interface import Backend
from .selfcheck import kernel_results

NAMES = ("auto", "cuda", "cpu", "numpy")


def check_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"backend must be one of {', '.join(NAMES)}, not {name!r}")
    if name not in NAMES:
        raise ValueError(f"backend must be one of {', '.join(NAMES)}, not {name!r}")
    return name


def get_backend(name: str) -> Backend:
    """`auto` takes the GPU only if it passes the self-check. `cuda` never falls back."""
    check_name(name)
    if name == "auto":
        name = _automatic_choice()
    elif name == "cuda" and (problem := cuda_problem()):
        raise RuntimeError(f"the cuda backend is not available: {problem}")
    return importlib.import_module(f"{__name__}.{name}")


def gpu_count(name: str) -> int:
    """How many GPUs the backend of this name could use."""
    if get_backend(name).NAME != "cuda":
        return 0
    return int(importlib.import_module("cupy").cuda.runtime.getDeviceCount())


@functools.cache
def cuda_problem() -> Problem | None:
    """Why the GPU is of no use, or None once every kernel has agreed with NumPy on it."""
    if problem := find_problem():
        return problem
    try:
        wrong = [name for name, agrees in kernel_results(cuda).items() if not agrees]
    except Exception as error:  # CuPy's errors share no narrower base
        return explain(error)
    return disagreement(f"{', '.join(wrong)} gave other results than NumPy") if wrong else None


@functools.cache
def _automatic_choice() -> str:
    problem = cuda_problem()
    if problem and not problem.expected:
        warnings.warn(f"using the CPU because {problem}", RuntimeWarning, stacklevel=4)
    return "cpu" if problem else "cuda"


def forget_checks() -> None:
    """What held in a parent process does not hold in a forked child."""
    cuda_problem.cache_clear()
    _automatic_choice.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_checks)
