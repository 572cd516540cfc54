"""Checks the arrays that public functions are given. Each error names the argument and what would do."""

from typing import Any

import numpy as np

from .errors import warn_the_caller

DTYPES = ("uint8", "uint16", "int16", "int32", "float16", "float32", "float64")


def apart_from(out: np.ndarray, array: Any) -> Any:
    """Copy an array that overlaps `out`, so that writing cannot change what is still to be read."""
    return array.copy() if array is not None and np.may_share_memory(array, out) else array


def checked_image(image: Any, name: str = "image") -> np.ndarray:
    array = np.asarray(_without_palette(image))
    if array.dtype.name not in DTYPES:
        found = array.dtype if array.ndim else type(image).__name__
        raise TypeError(f"{name} must be an array of {', '.join(DTYPES)}, not {found}")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"{name} must have the shape (H, W) or (H, W, C) with no zero, not {array.shape}")
    return array


def checked_mask(mask: Any, shape: tuple[int, ...], name: str = "mask") -> np.ndarray:
    """Return a checked (H, W) mask in its own dtype, since converting a mapped file would load it."""
    array = np.asarray(_without_palette(mask))
    if array.dtype.kind not in "buif":
        found = array.dtype if array.ndim else type(mask).__name__
        raise TypeError(f"{name} must be an array of booleans or numbers, not {found}")
    if array.ndim == 3 and array.shape[:2] == shape[:2] and array.shape[2]:
        if array.dtype == bool:  # one for each band, since no reader of images gives booleans with alpha
            array = np.asarray(array.view(np.uint8).any(axis=2))
        elif array.shape[2] <= 4:
            array = _one_channel(array)
    if array.shape != shape[:2]:
        raise ValueError(f"{name} must have the image's height and width, {shape[:2]}, not {array.shape}")
    if array.dtype == np.uint8:
        _warn_of_noise(array, name)
    return array


def _without_palette(image: Any) -> Any:
    """Convert a Pillow palette image to its colours. NumPy would take the indices for grey levels."""
    if getattr(image, "mode", None) in ("P", "PA") and hasattr(image, "convert"):
        return image.convert("RGBA" if image.has_transparency_data else "RGB")
    return image


def _one_channel(mask: np.ndarray) -> np.ndarray:
    """Reduce a mask to one channel. Any visible colour but black counts, as does black on a clear layer."""
    if mask.shape[2] % 2:
        return np.asarray(np.abs(mask).max(axis=2))
    colours, alpha = np.abs(mask[..., :-1]).max(axis=2), mask[..., -1]
    if not alpha.any():  # a channel that is not used
        return np.asarray(colours)
    seen = colours * (alpha != 0)
    return np.asarray(seen if seen.any() or alpha.all() else alpha)


def _warn_of_noise(mask: np.ndarray, name: str) -> None:
    """Warn of the haze of nearly black pixels in a mask that was a JPEG, since each counts as marked."""
    step = max(mask.shape) // 300 + 1
    counts = np.bincount(mask[::step, ::step].ravel(), minlength=256)
    haze, bright = counts[1:16], counts[128:].sum()
    if bright and np.count_nonzero(haze) > 4 and haze.sum() > counts[16:128].sum() * 4:
        count = np.count_nonzero((mask > 0) & (mask < 16))
        advice = f"which count as marked; if they are noise, pass {name} > 127"
        warn_the_caller(f"{name} has {count:,} nearly black pixels, {advice}")
