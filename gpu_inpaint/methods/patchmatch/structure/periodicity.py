"""Finds the offsets at which the surroundings of a hole recur, as the windows of a facade do.

A patch is too small to see a long period, so a wide ring around the hole is matched as a whole.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....backends.datatypes import HOLE, KNOWN, MARGIN
from ....core.crop import dilated, points_of
from ....reproducible.algebra import dot, norm, total
from ....reproducible.filters import box_sums, correlation, distance_to_zero, spectrum
from ....reproducible.resampling import gaussian_blurred

# These are multiples of the hole's inradius.
_RING, _NEAR_RING = 2.5, 1.0
_TONE_BLUR = 1.0  # what changes more slowly is lighting, not pattern
_NEIGHBOURHOOD = 1.2  # the sigma over which the ring speaks for a place in the hole
# These are in pixels.
_BLOCK = 8
_SLIP = 4
_CONTRAST_SIDE = 17

_STEPS = 64  # steps in the usual contrast, since an exact correlation needs whole numbers
_MIN_PEAK = 0.15  # as a share of the ring's correlation with itself
# What is left of a peak after a slip. A high one may keep more: the courses of bricks still match.
_HIGH_PEAK = 0.4
_MAX_LEFT, _MAX_LEFT_OF_HIGH = 0.6, 0.85
_MAX_OFFSETS = 12
_SAMPLES = 3000
_SOBEL_GAIN, _FAINT_SLOPE = 8, 4  # an edge with more grey levels per pixel than the second counts as bold
_MIN_RECURRENCE = 0.33
_UNSEEN = 0.2  # keeps an offset that leaves most of the ring unseen from scoring well


class Periods(NamedTuple):
    offsets: np.ndarray  # (k, 2) float
    similarity: np.ndarray  # (k, rows, columns): around each block of the level; 1 is an exact repeat


def find_periods(features: np.ndarray, state: np.ndarray, inradius: float) -> Periods:
    """Return the periods around the holes of a level, given their inradius on it."""
    known = (state & KNOWN) // KNOWN
    pattern = _pattern(features, known, inradius)
    ring = known * (distance_to_zero(~state & HOLE, 3) < _RING * inradius)
    offsets = _with_opposites(_peaks(_match_of(ring, pattern), inradius))
    blocks = -(-len(known) // _BLOCK), -(-known.shape[1] // _BLOCK)
    if len(offsets) == 0:
        return Periods(offsets, np.empty((0, *blocks)))

    samples = points_of(ring)
    samples = samples[:: len(samples) // _SAMPLES | 1]
    block_of_sample = np.ravel_multi_index(samples.T // _BLOCK, blocks)

    def sums_around(rows: np.ndarray) -> np.ndarray:
        """Return, for each row of values at the samples, their blurred sums by block."""
        sums = [np.bincount(block_of_sample, row, blocks[0] * blocks[1]).reshape(blocks) for row in rows]
        blurred = gaussian_blurred(np.dstack(sums), _NEIGHBOURHOOD * max(inradius, _BLOCK) / _BLOCK)
        return np.moveaxis(blurred, 2, 0)

    moved = moved_by(offsets, samples, known.shape)
    here, there, seen = _at(pattern, samples), _at(pattern, moved), _at(known, moved)
    energy = sums_around((here**2 + there**2) * seen + _UNSEEN * here**2) + 1e-3
    return Periods(offsets, sums_around(2 * here * there) / energy * (1 + _UNSEEN / 2))


def confirmed(periods: Periods, features: np.ndarray, state: np.ndarray, inradius: float) -> Periods:
    """Return the periods at which the edges beside the holes recur.

    An edge that runs along an offset matches at any distance, and one bold edge outweighs a whole plain wall.
    So only the change along the offset is compared, and faint edges count almost as much as bold ones.
    """
    is_inner = ~dilated(state & KNOWN == 0, 1)
    grey = cv2.cvtColor(features, cv2.COLOR_RGBA2GRAY)
    slopes = np.dstack([_sobel(grey), _sobel(grey.T).T]) * is_inner[..., None]
    ring = points_of(is_inner & (distance_to_zero(~state & HOLE, 3) < _NEAR_RING * inradius))
    if len(ring) == 0:
        return Periods(periods.offsets[:0], periods.similarity[:0])
    ring = ring[:: len(ring) // _SAMPLES | 1]
    moved = moved_by(periods.offsets, ring, state.shape)

    def change_along_offsets(points: np.ndarray) -> np.ndarray:
        slope = _at(slopes, points) / _SOBEL_GAIN
        evened = slope / np.sqrt(dot(slope, slope) + _FAINT_SLOPE * _FAINT_SLOPE)[..., None]
        return dot(evened, periods.offsets[:, None])

    here, there = change_along_offsets(ring), change_along_offsets(moved)
    energy = total(here * here * (_at(is_inner, moved) + _UNSEEN) + there * there)
    recurs = 2 * total(here * there) > _MIN_RECURRENCE * energy
    return Periods(periods.offsets[recurs], periods.similarity[recurs])


def _sobel(grey: np.ndarray) -> np.ndarray:
    """Return the change downward, summed over three columns. It wraps around, within the invalid margin."""
    change = np.roll(grey, -1, axis=0).astype(np.int16) - np.roll(grey, 1, axis=0)
    return np.asarray(np.roll(change, 1, axis=1) + 2 * change + np.roll(change, -1, axis=1))


def moved_by(offsets: np.ndarray, points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return (k, n, 2) points. One beyond the level lands on its edge, which is invalid and so unseen."""
    return np.asarray(np.clip(points + np.rint(offsets).astype(int)[:, None], 0, np.array(shape) - 1))


def similarity_at(periods: Periods, points: np.ndarray) -> np.ndarray:
    """Return each period's similarity at points of the level that it was found on: (k, n)."""
    blocks = np.clip(points // _BLOCK, 0, np.array(periods.similarity.shape[1:]) - 1).astype(int)
    return np.asarray(periods.similarity[:, blocks[:, 0], blocks[:, 1]])


def _pattern(features: np.ndarray, known: np.ndarray, inradius: float) -> np.ndarray:
    """Return the brightness without its slow changes. Zero where it is not known."""
    grey = cv2.cvtColor(features, cv2.COLOR_RGBA2GRAY) * known
    side = 2 * round(_TONE_BLUR * inradius) + 1
    tone = np.rint(box_sums(grey, side) / np.maximum(box_sums(known, side), 1))
    return np.asarray(grey - tone * known)


def _match_of(ring: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """Return the ring's correlation with the whole level at every offset. Offset 0 is in the middle."""
    inner = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
    # Evening out the contrast keeps the ring from matching whatever is boldest.
    squares = np.square(pattern, dtype=np.float64)
    power = box_sums(squares, _CONTRAST_SIDE)[inner] / (_CONTRAST_SIDE * _CONTRAST_SIDE)
    even = np.rint(_STEPS * pattern[inner] / np.sqrt(power + (squares.mean() / 2 + 1e-3)))
    # A large offset may wrap around, but then fails the direct comparison that follows.
    rows, columns = (cv2.getOptimalDFTSize(side + side // 4) for side in even.shape)
    sums = correlation(spectrum(even, (rows, columns)), spectrum(even * ring[inner], (rows, columns)))
    return np.fft.fftshift(sums.astype(np.float32))


def _peaks(match: np.ndarray, inradius: float) -> np.ndarray:
    """Return the offsets of the highest isolated peaks, to a fraction of a pixel."""
    middle = np.array(match.shape) // 2
    highest_near = cv2.dilate(match, np.ones((2 * _SLIP + 1,) * 2, np.uint8))
    is_high = match > _MIN_PEAK * _at(match, middle)
    peaks = points_of((match == highest_near) & is_high)
    inside = ((peaks > 0) & (peaks < np.array(match.shape) - 1)).all(axis=1)
    peaks = peaks[inside & (norm(peaks - middle) > inradius)]
    peaks = peaks[_stand_alone(match, peaks, inradius)]
    highest_first = np.argsort(-_at(match, peaks), kind="stable")
    peaks = peaks[highest_first[:_MAX_OFFSETS]]

    # The top of a parabola through each peak and its two neighbours on an axis.
    top, steps = _at(match, peaks)[:, None], np.eye(2, dtype=int)
    before, after = _at(match, peaks[:, None] - steps), _at(match, peaks[:, None] + steps)
    fractions = (after - before) / (2 * (2 * top - before - after) + 1e-9)
    return np.asarray(peaks - middle + fractions)


def _with_opposites(offsets: np.ndarray) -> np.ndarray:
    """Add each offset's opposite, which is a period too, even if holes have lowered its peak."""
    apart = np.abs(offsets[:, None] + offsets).max(axis=2)
    return np.concatenate([offsets, -offsets[(apart > _SLIP).all(axis=1)]])


def _stand_alone(match: np.ndarray, peaks: np.ndarray, inradius: float) -> np.ndarray:
    """Return whether each peak falls off in every direction. Along a straight edge it does not."""

    def highest_on_outline(radius: int) -> np.ndarray:
        square = _square(radius)
        outlines = (peaks[:, None] + square[np.abs(square).max(axis=1) == radius]) % match.shape
        return np.asarray(_at(match, outlines).max(axis=1))

    # A fine pattern has narrow peaks, and a bold one wide peaks.
    around = np.minimum(highest_on_outline(_SLIP), highest_on_outline(max(_SLIP, round(inradius / 2))))
    middle = np.array(match.shape) // 2
    heights, itself = _at(match, peaks), _at(match, middle)
    most_left = np.where(heights > _HIGH_PEAK * itself, _MAX_LEFT_OF_HIGH, _MAX_LEFT)
    # Nor is it lost on the way there, which holes and the level's edge can hide at the peak itself.
    ways = np.rint(np.linspace(middle, peaks, 16)).astype(int)  # (steps, peaks, 2)
    around_ways = (ways[:, :, None] + _square(1)) % match.shape
    lowest_on_the_way = _at(match, around_ways).max(axis=2).min(axis=0)
    return np.asarray(np.maximum(around, lowest_on_the_way) < most_left * heights)


def _square(radius: int) -> np.ndarray:
    return np.argwhere(np.ones((2 * radius + 1,) * 2)) - radius


def _at(plane: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Index a plane by points whose last axis is (y, x)."""
    return np.asarray(plane[points[..., 0], points[..., 1]])
