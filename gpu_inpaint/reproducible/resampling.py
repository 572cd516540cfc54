"""Separable filters and changes of size. OpenCV's round differently by processor and by version.

Images are (H, W) or (H, W, C). A result is float64 for float64 samples, and otherwise float32.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.compiled import compiled
from ..support.precompile import HOST_JOBS, ensure_compiled
from .elementary import exp
from .interpolation import cubic_weight

_SIGMAS = 3  # how far a Gaussian reaches, unless a caller says


class Taps(NamedTuple):
    """Along one axis: for each pixel of the result, the pixels that it is made of, and their weights."""

    places: np.ndarray  # (results, taps); one beyond the edge stands for its mirror image
    weights: np.ndarray


def resampled(image: np.ndarray, down: Taps, across: Taps) -> np.ndarray:
    ensure_compiled(HOST_JOBS)  # finding a mask or enlarging a sketch can come before any fill
    height, width = image.shape[:2]
    rows = np.require(image, requirements=["C", "W"]).reshape(height, -1)
    channels = rows.shape[1] // width
    shape = len(down.places), len(across.places)
    result = np.empty((*shape, channels), np.float64 if image.dtype == np.float64 else np.float32)
    _resample(rows, _inside(down, height), _inside(across, width), np.empty(rows.shape[1]), result)
    return result.reshape(*shape, *image.shape[2:])


def filtered(image: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """With the same kernel, of an odd length, along both axes."""
    offsets = np.arange(len(kernel)) - len(kernel) // 2
    down, across = (
        Taps(np.arange(side)[:, None] + offsets, np.tile(kernel, (side, 1))) for side in image.shape[:2]
    )
    return resampled(image, down, across)


def box_blurred(image: np.ndarray, side: int) -> np.ndarray:
    """Its time grows with the side. For a wide box, see `filters.box_sums`."""
    return filtered(image, np.full(side, 1 / side))


def gaussian_blurred(image: np.ndarray, sigma: float, reach: int | None = None) -> np.ndarray:
    return filtered(image, gaussian_taps(np.zeros(1), sigma, reach).weights[0])


def resized_by_area(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Each new pixel is the mean of what it covers."""
    return resampled(image, area_taps(len(image), shape[0]), area_taps(image.shape[1], shape[1]))


def resized_cubic(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    down, across = (cubic_taps(centres(old, new)) for old, new in zip(image.shape, shape[:2], strict=False))
    return resampled(image, down, across)


def resized_nearest(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """It keeps the image's type."""
    ys, xs = (nearest_places(old, new) for old, new in zip(image.shape, shape[:2], strict=False))
    return np.asarray(image[ys].take(xs, axis=1))


def centres(old: int, new: int) -> np.ndarray:
    """Where the pixels of a side lie among the old ones, once it is resized."""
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


def _inside(taps: Taps, side: int) -> Taps:
    places = taps.places % (2 * side)
    mirrored = np.minimum(places, 2 * side - 1 - places)
    # Numba indexes faster with numbers that cannot be negative.
    return Taps(mirrored.astype(np.uint64, order="C"), taps.weights.astype(np.float64, order="C"))


@compiled
def _resample(rows: np.ndarray, down: Taps, across: Taps, line: np.ndarray, result: np.ndarray) -> None:
    """For each row of the result, mix whole rows into `line`, and then mix along that."""
    height, width, channels = result.shape
    for y in range(height):
        for index in range(len(line)):
            line[index] = 0
        for tap in range(down.places.shape[1]):
            row, weight = rows[down.places[y, tap]], down.weights[y, tap]
            if weight:
                for index in range(len(line)):
                    line[index] += weight * row[index]
        for x in range(width):
            for channel in range(channels):
                value = 0.0
                for tap in range(across.places.shape[1]):
                    if across.weights[x, tap]:  # or a NaN that has no weight would spread
                        place = across.places[x, tap] * np.uint64(channels) + np.uint64(channel)
                        value += across.weights[x, tap] * line[place]
                result[y, x, channel] = value
