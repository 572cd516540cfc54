"""Compiling and launching. CuPy checks no argument, so every launch passes through here."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

THREADS = 256
OPTIONS = ("--std=c++17",)
KERNELS = ("search_dense", "search_listed", "search_rotated", "sweep", "vote")
_FILES = ("common.cuh", "matches.cuh", "dense.cu", "listed.cu", "rotated.cu", "sweep.cu", "vote.cu")


def source_text() -> str:
    """All kernels as one text, because CuPy's disk cache does not notice edits to included files."""
    package = Path(__file__).parents[2]
    # A wheel carries the folder inside the package; a checkout has it beside.
    folder = package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"
    return "".join(f'#line 1 "{name}"\n{(folder / name).read_text("ascii")}' for name in _FILES)


@functools.cache
def compiled_kernels(device_id: int) -> dict[str, Any]:
    """Compile for the current device, whose number is only the key of the cache."""
    import cupy

    module = cupy.RawModule(code=source_text(), options=OPTIONS)
    return {name: module.get_function(name) for name in KERNELS}


def launch(name: str, grid: tuple[int, ...], *arguments: Any) -> None:
    """Start a kernel without waiting for it. Every scalar parameter of ours is an `int`."""
    import cupy

    if min(grid) > 0:  # CuPy would run a grid of 0 as one block
        exact = tuple(np.int32(int(a)) if isinstance(a, int | np.integer) else a for a in arguments)
        compiled_kernels(cupy.cuda.runtime.getDevice())[name](grid, (THREADS,), exact)


def free_memory() -> int:
    """CuPy's pool keeps what we have released, so that counts too."""
    import cupy

    return int(cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes())


def blocks_for(threads: int) -> int:
    return -(-threads // THREADS)


def words(pixels: np.ndarray) -> np.ndarray:
    """Four uint8 channels as one uint32."""
    return np.ascontiguousarray(pixels).view(np.uint32)[..., 0]


def upload(array: np.ndarray) -> Any:
    import cupy

    return cupy.asarray(array, order="C")
