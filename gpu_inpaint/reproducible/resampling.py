"""Separable filters and changes of size. OpenCV's round differently by processor and by version.

Images are (H, W) or (H, W, C). A result is float64 for float64 samples, and otherwise float32.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..utils.compiled import compiled
from ..utils.precompile import HOST_JOBS, ensure_compiled
from .elementary import exp
from .interpolation import as_plain_array, cubic_weight

_SIGMAS = 3  # how far a Gaussian reaches, unless a caller says


class Taps(NamedTuple):
    """Along one axis: for each pixel of the result, the pixels that it is made of, and their weights."""

    places: np.ndarray  # (results, taps); one beyond the edge stands for its mirror image
    weights: np.ndarray


def resampled(image: np.ndarray, down: Taps, across: Taps) -> np.ndarray:
    ensure_compiled(HOST_JOBS)  # finding a mask or enlarging a sketch can come before any fill
    # Mixing whole rows is fast, so columns are mixed as the rows of a transposed copy, at the smaller size.
    if len(down.places) > len(image):
        return _rows_mixed(_columns_mixed(image, across), down)
    return _columns_mixed(_rows_mixed(image, down), across)


def filtered(image: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Filter along both axes with the same kernel, whose length must be odd."""
    offsets = np.arange(len(kernel)) - len(kernel) // 2
    sides = image.shape[:2]
    down, across = (Taps(np.arange(side)[:, None] + offsets, np.tile(kernel, (side, 1))) for side in sides)
    return resampled(image, down, across)


def box_blurred(image: np.ndarray, side: int) -> np.ndarray:
    """Blur with a box. The time grows with its side, so for a wide box use `filters.box_sums`."""
    return filtered(image, np.full(side, 1 / side))


def gaussian_blurred(image: np.ndarray, sigma: float, reach: int | None = None) -> np.ndarray:
    return filtered(image, _gaussian_kernel(sigma, reach))


def resized_by_area(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Resize so that each new pixel is the mean of the area that it covers."""
    return resampled(image, area_taps(len(image), shape[0]), area_taps(image.shape[1], shape[1]))


def resized_cubic(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    down, across = (cubic_taps(centres(old, new)) for old, new in zip(image.shape, shape[:2], strict=False))
    return resampled(image, down, across)


def resized_nearest(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Resize by taking the nearest pixel. The result keeps the image's type."""
    ys, xs = (nearest_places(old, new) for old, new in zip(image.shape, shape[:2], strict=False))
    return np.asarray(image[ys].take(xs, axis=1))


def centres(old: int, new: int) -> np.ndarray:
    """Return where the pixels of a side lie among the old ones, once it is resized."""
    return (np.arange(new) + 0.5) * old / new - 0.5


def nearest_places(old: int, new: int) -> np.ndarray:
    return (2 * np.arange(new) + 1) * old // (2 * new)


def area_taps(old: int, new: int) -> Taps:
    # In units of which an old pixel has `new`, and a new pixel `old`.
    starts = np.arange(new)[:, None] * old
    places = starts // new + np.arange(-(-old // new) + (old % new > 0))
    covered = np.minimum(starts + old, (places + 1) * new) - np.maximum(starts, places * new)
    return Taps(places, np.maximum(covered, 0) / old)


def linear_taps(positions: np.ndarray) -> Taps:
    places = np.floor(positions).astype(int)[:, None] + np.arange(2)
    return Taps(places, 1 - np.abs(places - positions[:, None]))


def cubic_taps(positions: np.ndarray) -> Taps:
    places = np.floor(positions).astype(int)[:, None] + np.arange(-1, 3)
    return Taps(places, cubic_weight(np.abs(places - positions[:, None])))


def gaussian_taps(positions: np.ndarray, sigma: float, reach: int | None = None) -> Taps:
    reach = reach or math.ceil(_SIGMAS * sigma)
    places = np.rint(positions).astype(int)[:, None] + np.arange(-reach, reach + 1)
    weights = exp(-np.square((places - positions[:, None]) / sigma) / 2)
    return Taps(places, weights / weights.sum(axis=1, keepdims=True))


@functools.lru_cache(maxsize=32)
def _gaussian_kernel(sigma: float, reach: int | None) -> np.ndarray:
    return np.asarray(gaussian_taps(np.zeros(1), sigma, reach).weights[0])


def _columns_mixed(image: np.ndarray, taps: Taps) -> np.ndarray:
    return _transposed(_rows_mixed(_transposed(image), taps))


def _transposed(image: np.ndarray) -> np.ndarray:
    height, width = image.shape[:2]
    rows = np.ascontiguousarray(image).reshape(height, -1)
    whole_pixels = rows.view(f"V{image[0, 0].nbytes}")  # several times faster than by channel
    return whole_pixels.T.copy().view(image.dtype).reshape(width, height, *image.shape[2:])


def _rows_mixed(image: np.ndarray, taps: Taps) -> np.ndarray:
    height = len(image)
    rows = as_plain_array(image).reshape(height, -1)
    dtype = np.float64 if rows.dtype == np.float64 else np.float32
    places = taps.places.astype(np.int64, order="C")
    result = np.zeros((len(places), rows.shape[1]), dtype)
    _add_rows(rows, places, taps.weights.astype(dtype, order="C"), result)
    return result.reshape(len(places), *image.shape[1:])


@compiled
def _add_rows(rows: np.ndarray, places: np.ndarray, weights: np.ndarray, result: np.ndarray) -> None:
    for y in range(len(result)):
        sums = result[y]
        for tap in range(places.shape[1]):
            place = places[y, tap]
            if not 0 <= place < len(rows):
                place %= 2 * len(rows)
                place = min(place, 2 * len(rows) - 1 - place)
            row, weight = rows[place], weights[y, tap]
            if weight:  # or a NaN that has no weight would spread
                for x in range(len(sums)):
                    sums[x] += weight * result.dtype.type(row[x])
