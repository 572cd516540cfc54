"""Checks on the arguments of public functions. Each error names the argument and what would do."""

import numbers
from typing import Any

import numpy as np

DTYPES = ("uint8", "uint16", "int16", "float32", "float64")


def checked_image(image: Any, name: str = "image") -> np.ndarray:
    array = np.asarray(image)
    if array.dtype.name not in DTYPES:
        found = array.dtype if array.ndim else type(image).__name__
        raise TypeError(f"{name} must be an array of {', '.join(DTYPES)}, not {found}")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(
            f"{name} must have the shape (H, W) or (H, W, C) with no zero in it, not {array.shape}"
        )
    return array


def checked_mask(mask: Any, shape: tuple[int, ...], name: str = "mask") -> np.ndarray:
    """The mask in its own dtype, since converting a mapped file would load it."""
    array = np.asarray(mask)
    if array.dtype.kind not in "buif":
        found = array.dtype if array.ndim else type(mask).__name__
        raise TypeError(f"{name} must be an array of booleans or numbers, not {found}")
    if array.shape != shape[:2]:
        raise ValueError(
            f"{name} must have the image's height and width, {shape[:2]}, not the shape {array.shape}"
        )
    return array


def check_out(out: Any, image: Any) -> None:
    """`image` is a NumPy or a CuPy array, and `out` must be one too."""
    kind = np.ndarray if isinstance(image, np.ndarray) else type(image)
    if not isinstance(out, kind):
        raise TypeError(f"out must be a {kind.__module__} array like the image, not {type(out).__name__}")
    if (out.shape, out.dtype) != (image.shape, image.dtype):
        raise ValueError(
            f"out must be {image.shape} {image.dtype} like the image, not {out.shape} {out.dtype}"
        )
    if kind is np.ndarray and not out.flags.writeable:
        raise ValueError("out must be writeable, not read-only")


def checked_whole(name: str, value: Any, low: int, high: int) -> int:
    wanted = f"{name} must be a whole number from {low} to {high}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(wanted)
    if not low <= int(value) <= high:
        raise ValueError(wanted)
    return int(value)


def checked_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def checked_seed(seed: Any) -> int:
    return checked_whole("seed", seed, 0, 2**64 - 1)


def check_callback(progress: Any) -> None:
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be None or a function of (done, total), not {progress!r}")
