"""`inpaint`: check the arguments, run a method, write the result."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from . import arguments
from .backends import get_backend
from .methods.base import Method
from .methods.names import settings_for
from .regions.guide import guide_of
from .window import Run, Window

Progress = Callable[[int, int], object]


def inpaint(
    image: Any,
    mask: Any,
    method: str | Method = "auto",
    *,
    backend: str = "auto",
    source: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
    out: Any = None,
) -> Any:
    """Fill the masked part of a picture with texture from the rest of it.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array of uint8, uint16, int16, float32 or float64
        A NumPy array with any strides, a `numpy.memmap`, or a CuPy array.
    mask : (H, W) array
        True or non-zero pixels are filled. What the image holds there is never used.
    method : str or settings from `gpu_inpaint.methods`
        "auto", "criminisi", "multipatch", "offsets", "angle-aware", "sequenced" or "irregular".
    backend : {"auto", "cuda", "cpu", "numpy"}
        All give the same bytes. "auto" takes a GPU that passes a self-check, else the CPU.
    source : (H, W) array, optional
        Patches come only from its true or non-zero pixels.
    seed : int
        Another seed gives another fill from "auto" and "offsets".
    progress : callable, optional
        Called in the caller's thread with the pixels done and their total. Raise in it to stop.
    out : array, optional
        Receives the result. It may be `image` itself.

    Returns
    -------
    array
        Of the image's kind, shape and dtype, and bit-identical outside the mask.

    Raises
    ------
    TypeError, ValueError
        For a bad argument.
    RuntimeError
        If `backend` is "cuda" and no GPU can be used. The message says why.
    MemoryError
        If a hole needs more memory than is free.

    Examples
    --------
    >>> import numpy as np
    >>> stripes = np.tile(np.uint8([0, 255]), (20, 10))
    >>> mask = np.zeros((20, 20), bool)
    >>> mask[9, 8:12] = True
    >>> inpaint(stripes * ~mask, mask, "criminisi", backend="cpu")[9, 8:12]
    array([  0, 255,   0, 255], dtype=uint8)
    """
    mask, source = _on_host(mask), _on_host(source)
    if not _is_cupy(image):
        return fill_array(image, mask, method, backend, source, seed, progress, out)
    if out is not None:
        arguments.check_out(out, image)
    with image.device:
        result = sys.modules["cupy"].asarray(
            fill_array(image.get(), mask, method, backend, source, seed, progress)
        )
        if out is not None:
            out[...] = result
        return result if out is None else out


def fill_array(
    image: Any,
    mask: Any,
    method: str | Method,
    backend: str,
    source: Any,
    seed: int,
    progress: Progress | None,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """`inpaint` for arrays on the host."""
    image = arguments.checked_image(image)
    hole = arguments.checked_mask(mask, image.shape) != 0
    allowed = (
        ~hole if source is None else ~hole & (arguments.checked_mask(source, image.shape, "source") != 0)
    )
    settings, seed = settings_for(method), arguments.checked_seed(seed)
    arguments.check_callback(progress)
    if out is not None:
        arguments.check_out(out, image)
    kernels = get_backend(backend)

    total, done = int(np.count_nonzero(hole)), 0
    if total == hole.size:
        raise ValueError("mask covers the whole image, so there is nothing to copy from")
    if not allowed.any():
        raise ValueError("source has no pixel outside the mask, so there is nothing to copy from")
    pixels = np.array(np.atleast_3d(image), image.dtype.newbyteorder("="), order="C")
    pixels[hole] = 0
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        raise ValueError("image has NaN or infinity outside the mask; add those pixels to the mask")

    def advance(count: int) -> None:
        nonlocal done
        done = min(done + count, total)
        if progress:
            progress(done, total)

    if total:
        window = Window(pixels, guide_of(pixels, ~hole), hole, ~hole, allowed, hole.shape)
        pixels[hole] = settings._fill(window, Run(kernels, seed, advance))
    out = np.empty(image.shape, image.dtype) if out is None else out
    out[...] = pixels.reshape(image.shape)
    return out


def _is_cupy(array: Any) -> bool:
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(array, cupy.ndarray)


def _on_host(array: Any) -> Any:
    return array.get() if _is_cupy(array) else array
