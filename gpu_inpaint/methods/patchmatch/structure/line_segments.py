"""The line segment detector (LSD) of von Gioi, Jakubowicz, Morel and Randall (2012), without its last test.

OpenCV has one too, but its segments differ between processors and versions. This one has no trigonometry:
directions are unit vectors, and angles are compared by their cosines.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ....reproducible.resampling import Taps, gaussian_taps, resampled
from ....utils.compiled import compiled, helper

_SCALE, _SIGMA = 0.8, 0.85  # a slight reduction smooths the steps of a slanted edge
_TOLERANCE = 0.9238795325112867  # the cosine of 22.5 degrees, within which two pixels are aligned
_MIN_GRADIENT = 5.226  # below it, an error of 2 levels could turn a gradient by more than that angle
_MIN_DENSITY = 0.7  # the share of its rectangle that a region must cover
_SHRINKING = 0.75
_BINS = 1024  # the bins of gradient strength by which the seeds are ordered


class _Field(NamedTuple):
    """The level-line field. Each plane is flat, and has a border that no region enters."""

    down: np.ndarray  # with `across`, the direction along the edge, as long as the gradient is strong
    across: np.ndarray
    strength: np.ndarray
    is_free: np.ndarray  # strong enough, and in no region yet
    width: int


class _Rectangle(NamedTuple):
    """A rectangle on the axis through (y, x), from `start` to `end` along the unit vector (down, across)."""

    y: float
    x: float
    down: float
    across: float
    start: float
    end: float
    width: float


def detect_segments(plane: np.ndarray) -> np.ndarray:
    """Return the (y, x) of both ends of each segment: (n, 2, 2). The brighter side is always the same."""
    field = _level_lines(plane)
    seeds = np.flatnonzero(field.is_free)
    if len(seeds) == 0:
        return np.empty((0, 2, 2))
    strengths = field.strength[seeds]
    weakness = (_BINS - strengths * (_BINS / strengths.max())).astype(np.uint16)
    seeds = seeds[np.argsort(weakness, kind="stable")]

    # Fewer aligned pixels are expected by chance among the 11 n^2.5 rectangles that the paper counts.
    least_pixels = max(2, (121 * len(field.strength) ** 5).bit_length() // 6)
    segments = np.empty((len(seeds) // 2, 2, 2))
    count = _detect(field, seeds, least_pixels, np.empty_like(seeds), segments)
    return segments[:count] / _SCALE - 0.5


def _level_lines(plane: np.ndarray) -> _Field:
    """Return the level-line field. Its pixel (y, x) is the top left corner of the reduced plane's."""
    reduced = resampled(plane, *map(_reducing_taps, plane.shape))
    falling = reduced[1:, 1:] - reduced[:-1, :-1]
    rising = reduced[:-1, 1:] - reduced[1:, :-1]
    down, across = np.zeros((2, len(falling) + 2, falling.shape[1] + 2), np.float32)
    down[1:-1, 1:-1], across[1:-1, 1:-1] = (falling + rising) / 2, (rising - falling) / 2
    strength = np.sqrt(down * down + across * across).ravel()
    return _Field(down.ravel(), across.ravel(), strength, strength > _MIN_GRADIENT, down.shape[1])


@functools.lru_cache(maxsize=8)  # the colour planes of a level share them
def _reducing_taps(side: int) -> Taps:
    positions = (np.arange(max(1, round(side * _SCALE))) + 0.5) / _SCALE - 0.5
    return gaussian_taps(positions, _SIGMA)


@compiled
def _detect(field: _Field, seeds: np.ndarray, least_pixels: int, region: np.ndarray, ends: np.ndarray) -> int:
    """Put the segments into `ends`, and return their number. `region` is a buffer for one's pixels."""
    count = 0
    for seed in seeds:
        if not field.is_free[seed]:
            continue
        size = _grow(field, seed, _TOLERANCE, region)
        if size < least_pixels:
            continue
        box = _rectangle_of(field, region, size)
        if not _is_dense(box, size):  # a curve, or two lines that meet at a shallow angle
            tolerance = _tolerance_near_seed(field, region, size, box.width)
            for index in range(size):
                field.is_free[region[index]] = True
            size = _grow(field, seed, tolerance, region)
            box = _rectangle_of(field, region, size)
        radius = max(-box.start, box.end) + _distance(field, seed, box.y, box.x)
        while size > 1 and not _is_dense(box, size):
            radius *= _SHRINKING
            size = _shrink(field, region, size, radius)
            box = _rectangle_of(field, region, size)
        if size > 1:
            for end, way in enumerate((box.start, box.end)):
                ends[count, end, 0] = box.y + way * box.down
                ends[count, end, 1] = box.x + way * box.across
            count += 1
    return count


@helper
def _direction_at(field: _Field, pixel: int | np.uint64) -> tuple[float, float]:
    strength = float(field.strength[pixel])
    return field.down[pixel] / strength, field.across[pixel] / strength


@helper
def _distance(field: _Field, pixel: int, y: float, x: float) -> float:
    down, across = pixel // field.width - y, pixel % field.width - x
    return math.sqrt(down * down + across * across)


@helper
def _is_dense(box: _Rectangle, size: int) -> bool:
    return size >= _MIN_DENSITY * (box.end - box.start) * box.width


@helper
def _grow(field: _Field, seed: int, tolerance: float, region: np.ndarray) -> int:
    """Take the connected pixels that agree with the region's mean direction, and return their number."""
    region[0], field.is_free[seed] = seed, False
    sum_down, sum_across = _direction_at(field, seed)
    least_agreement, size, visited = tolerance, 1, 0
    while visited < size:
        middle = region[visited]
        for row in range(-1, 2):
            for column in range(-1, 2):
                # Numba does not test whether an unsigned index is negative.
                pixel = np.uint64(middle + row * field.width + column)
                if not field.is_free[pixel]:
                    continue
                down, across = _direction_at(field, pixel)
                if down * sum_down + across * sum_across >= least_agreement:
                    region[size], field.is_free[pixel] = pixel, False
                    size += 1
                    sum_down += down
                    sum_across += across
                    least_agreement = tolerance * math.sqrt(sum_down * sum_down + sum_across * sum_across)
        visited += 1
    return size


@helper
def _rectangle_of(field: _Field, region: np.ndarray, size: int) -> _Rectangle:
    """Return the rectangle along a region's first axis of inertia, with pixels weighted by their gradient."""
    mass = y = x = sum_down = sum_across = 0.0
    for pixel in region[:size]:
        mass += field.strength[pixel]
        y += pixel // field.width * field.strength[pixel]
        x += pixel % field.width * field.strength[pixel]
        sum_down += field.down[pixel]
        sum_across += field.across[pixel]
    y, x = y / mass, x / mass

    yy = xx = xy = 0.0
    for pixel in region[:size]:
        dy, dx = pixel // field.width - y, pixel % field.width - x
        yy += dy * dy * field.strength[pixel]
        xx += dx * dx * field.strength[pixel]
        xy += dx * dy * field.strength[pixel]
    largest = (yy + xx + math.sqrt((yy - xx) * (yy - xx) + 4 * xy * xy)) / 2
    down, across = (largest - xx, xy) if yy > xx else (xy, largest - yy)
    if down == 0 and across == 0:  # a round region has no axis
        down, across = sum_down, sum_across
    length = math.copysign(math.sqrt(down * down + across * across), down * sum_down + across * sum_across)
    down, across = down / length, across / length

    start = end = left = right = 0.0
    for pixel in region[:size]:
        dy, dx = pixel // field.width - y, pixel % field.width - x
        way, aside = dy * down + dx * across, dx * down - dy * across
        start, end = min(start, way), max(end, way)
        left, right = min(left, aside), max(right, aside)
    return _Rectangle(y, x, down, across, start, end, max(1.0, right - left))


@helper
def _tolerance_near_seed(field: _Field, region: np.ndarray, size: int, radius: float) -> float:
    """Return the cosine of twice the deviation of the directions near the seed, for small angles."""
    seed_down, seed_across = _direction_at(field, region[0])
    count = sines = squares = 0.0
    for pixel in region[:size]:
        if _distance(field, pixel, region[0] // field.width, region[0] % field.width) < radius:
            down, across = _direction_at(field, pixel)
            sine = down * seed_across - across * seed_down
            count += 1
            sines += sine
            squares += sine * sine
    variance = (squares - sines * sines / count) / count
    return math.sqrt(max(0.0, 1 - 4 * variance))


@helper
def _shrink(field: _Field, region: np.ndarray, size: int, radius: float) -> int:
    """Free the pixels that lie further from the seed than `radius`, and return how many are left."""
    kept = 0
    for pixel in region[:size]:
        if _distance(field, pixel, region[0] // field.width, region[0] % field.width) <= radius:
            region[kept] = pixel
            kept += 1
        else:
            field.is_free[pixel] = True
    return kept
