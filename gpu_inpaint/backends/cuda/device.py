"""Compiles and launches the kernels. CuPy checks no argument, so every launch passes through here."""

import functools
import re
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from .. import datatypes, formulas, interface
from .arguments import converted

THREADS, WARP = 256, 32
# Fused multiply-adds would round otherwise than NumPy does.
OPTIONS = ("--std=c++17", "--fmad=false")
# A launch that outlasts a display's watchdog, about two seconds, kills the program.
MAX_BLOCKS_PER_LAUNCH = 1 << 15
# The self-check sets this, so that its small input is cut into launches and warps as a large one is.
acts_as_if_large: ContextVar[bool] = ContextVar("acts_as_if_large", default=False)
_FEW_BLOCKS = 7
_HEADERS = ("common.cuh", "matches.cuh", "formulas.cuh", "datatypes.cuh")
_FILES = (
    "dense",
    "listed",
    "rotated",
    "pyramid",
    "nnf",
    "boundary",
    "sweep",
    "vote",
    "multigrid",
    "blend",
    "images",
    "network",
)


def source_text() -> str:
    """Return all kernels as one text, because CuPy's disk cache does not notice edits to included files."""
    package = Path(__file__).parents[2]
    # A wheel carries the folder inside the package; a checkout has it beside.
    folder = package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"
    names = [*_HEADERS, *(f"{name}.cu" for name in _FILES)]
    files = (f'#line 1 "{name}"\n{(folder / name).read_text("ascii")}' for name in names)
    return _constants() + "".join(files)


def _constants() -> str:
    """Declare Python's integer constants for C++, so that none is written twice."""
    named = vars(interface) | vars(datatypes) | vars(formulas) | {"THREADS": THREADS, "WARP": WARP}
    lines = [f"#define DISTANCE_WEIGHT_ITEMS {', '.join(map(str, formulas.DISTANCE_WEIGHTS))}\n"]
    for name, value in named.items():
        if name.isupper() and isinstance(value, int):
            kind = "int" if value < 1 << 31 else "long long"
            lines.append(f"[[maybe_unused]] constexpr {kind} {name} = {value};\n")
    return "".join(lines)


def kernel_names(text: str) -> list[str]:
    return re.findall(r"^KERNEL\s(\w+)\(", text, re.MULTILINE)


@functools.cache
def compiled_kernels(device_id: int) -> dict[str, Any]:
    """Compile for the current device, whose number is only the key of the cache."""
    import cupy

    text = source_text()
    module = cupy.RawModule(code=text, options=OPTIONS)
    return {name: module.get_function(name) for name in kernel_names(text)}


def launch(name: str, grid: tuple[int, ...], *arguments: Any) -> None:
    """Start a kernel without waiting for it."""
    import cupy

    if min(grid) > 0:  # CuPy would run a grid of 0 as one block
        start(compiled_kernels(cupy.cuda.runtime.getDevice())[name], grid, arguments)


def start(kernel: Any, grid: tuple[int, ...], arguments: tuple[Any, ...]) -> None:
    kernel(grid, (THREADS,), tuple(map(converted, arguments)))


def launch_blocks(name: str, blocks: int, *arguments: Any, turns: int = 1) -> None:
    """Run a PatchMatch kernel in launches of bounded length. Each block loops `turns` times."""
    most = -(-(_FEW_BLOCKS if acts_as_if_large.get() else MAX_BLOCKS_PER_LAUNCH) // turns)
    for first in range(0, blocks, most):
        launch(name, (min(blocks - first, most),), first, *arguments)


def blocks_for(threads: int) -> int:
    return -(-threads // THREADS)


def words(pixels: np.ndarray) -> np.ndarray:
    """Return four uint8 channels as one uint32."""
    return np.ascontiguousarray(pixels).view(np.uint32)[..., 0]
