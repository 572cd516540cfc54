"""How our Numba functions are compiled, cached and announced."""

import contextlib
import functools
import logging
import os
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding as llvm
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (_nrt) a function cannot allocate, but it counts no references in its
# loops and compiles in about half the time. Callers pass in every buffer.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Numba's `int` keeps a narrow type, and each type of argument would compile a function again.
wide = cast(Callable[[Any], int], np.int64)


def compiled(function: Function) -> Function:
    """Compile `function` at its first call and keep the machine code on disk."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = users_folder or _cache_folder()
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder
    _load_without_the_compiler(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile `function` into the compiled functions that call it. Python cannot call it."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def _load_without_the_compiler(dispatcher: Any) -> None:
    """Numba readies its whole compiler, SciPy too, to read the cache: a third of a short fill's time.

    Code without the runtime needs none of that. If these private names go, loading is only slower.
    """
    with contextlib.suppress(AttributeError):
        dispatcher._cache.load_overload = dispatcher._cache._load_overload


@functools.cache
def _compiled_sources() -> dict[Path, bytes]:
    texts = {path: path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))}
    shared = "interface.py", "levels.py", "formulas.py"
    return {
        path: text
        for path, text in texts.items()
        if b"compiled import" in text or b"numba" in text or path.name in shared
    }


@functools.cache
def _cache_folder() -> str:
    """A folder named after our sources, since Numba misses changes to helpers in other files."""
    checksum = zlib.crc32(b"".join(_compiled_sources().values()))
    return os.fspath(platformdirs.user_cache_path("gpu-inpaint") / f"{checksum:08x}")


@functools.cache
def record_folder() -> Path:
    """Where `precompile` records its work. The name changes with all that makes Numba compile anew."""
    stamps = [(path, path.stat().st_mtime) for path in _compiled_sources()]
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    checksum = zlib.crc32(ascii([stamps, numba.__version__, sys.version, processor]).encode())
    return Path(numba.config.CACHE_DIR or _cache_folder()) / f"compiled-{checksum:08x}"


class _FirstUseNotice(event.Listener):
    given = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("gpu_inpaint.")
        if ours and not self.given:
            self.given = True
            logging.getLogger("gpu_inpaint").warning("Compiling what the cache lacks for this CPU.")

    def on_end(self, ended: Any) -> None:
        """Numba requires this method; there is nothing to say."""


event.register("numba:compile", _FirstUseNotice())
