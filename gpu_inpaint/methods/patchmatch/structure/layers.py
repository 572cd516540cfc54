"""Finds the holes whose surroundings lie in nearly level layers, as sky, shore and sea do.

The nearest pixels to the middle of a wide hole are above and below it, so patches would let the sea rise or
the wall sink. No edge need be visible to prevent that: it is enough that each layer is copied along itself.
The result is a band, which is a line as thick as the hole.
"""

import functools
import math

import cv2
import numpy as np

from ....backends.datatypes import HOLE, KNOWN
from ....core.crop import dilated, points_of
from ....reproducible.algebra import dot, least_squares, matmul, norm, total
from ....utils.box import Box
from ....utils.compiled import compiled
from .lines import Line

_MAX_HOLES, _SAMPLES = 8, 1000
_NARROWEST, _WIDE = 0.55, 1.3  # widths over heights
_MIN_SOLIDITY = 0.45  # the share of its box that a hole must cover
_SIGHT = 0.8  # how far the surroundings reach on each side, in the hole's longer sides
# These are in pixels.
_MIN_HEIGHT = 8
_BEYOND = 3  # the rows above and below the hole that count too
_FREE_END = 3  # patches at each end of a hole stay free, to finish what stands there
_CLUTTER_MARGIN = 3

_SLOPES, _FINER_STEPS = np.arange(-4, 5) * 0.06, (0.03, 0.015, 0.007, 0.003)
_HOPELESS = 0.8  # if the best of those slopes leaves this share of the variation, finer steps are not tried
_TILT_PENALTY = 1  # most photographs are level, so a slope of 0.1 must fit a tenth better
_CHANNEL_WEIGHTS = np.array([1, 1, 1, 0.5])  # the three colours and the texture
# Layers must fit this many grey levels better than a gradient. In a sky, a band would drag out any cloud.
_MIN_CONTRAST = 8
_NOISE = 0.5  # grey levels
# The share of the variation that the layers must explain. Tilted ones are often chance, so it rises for them.
_MIN_EXPLAINED, _MORE_PER_SLOPE = 0.3, 2.5
_SURELY_EXPLAINED = 0.55  # with clutter at both ends, this is enough for any slope, and for a narrow hole
_CLUTTER, _MIN_CLUTTER = 1.7, 2  # clutter misfits this many times as much as usual, plus these grey levels
_MAX_TURN = 0.1  # the sine of the angle up to which a line runs along the layers


def find_layers(features: np.ndarray, state: np.ndarray, everywhere: bool = False) -> list[Line]:
    """Return a band for each hole that lies across layers, or with `everywhere` for each thick hole."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(state & HOLE)
    boxes = {
        label: Box(top, top + height, left, left + width)
        for label, (left, top, width, height, area) in enumerate(stats.tolist())
        if label and height >= _MIN_HEIGHT and (everywhere or _is_solid(height, width, area))
    }
    largest = sorted(boxes, key=lambda label: -boxes[label].area)[:_MAX_HOLES]
    holes = ((points_of(labels == label), boxes[label]) for label in largest)
    bands = (_band_across(hole, box, features, state, everywhere) for hole, box in holes)
    return [band for band in bands if band]


def _is_solid(height: int, width: int, area: int) -> bool:
    """Return whether a hole is an object's. Patches bridge a narrow hole or a stroke by themselves."""
    return width >= _NARROWEST * height and area >= _MIN_SOLIDITY * height * width


def crosses(line: Line, band: Line) -> bool:
    """Return whether a line runs through a band, at an angle to its layers."""
    middle = (line.start + line.end) / 2
    is_within = abs(band.beside(middle)) < band.half_width and band.start[1] < middle[1] < band.end[1]
    return bool(is_within and abs(dot(line.direction, band.normal)) > _MAX_TURN)


def _band_across(
    hole: np.ndarray, box: Box, features: np.ndarray, state: np.ndarray, is_forced: bool
) -> Line | None:
    height, width = box.shape
    sight = round(_SIGHT * max(height, width))
    around = box.widened(_BEYOND)._replace(left=box.left - sight, right=box.right + sight).within(state.shape)
    points = points_of(state[around.slices()] & KNOWN) + np.array([around.top, around.left])
    if 2 * len(points) < len(hole) or width <= 2 * _FREE_END:
        return None
    points = points[:: len(points) // _SAMPLES | 1]
    centre = np.array([box.top + box.bottom - 1, box.left + box.right - 1]) / 2
    slope, explained = _fitted_slope(points - centre, features[*points.T] * _CHANNEL_WEIGHTS)
    is_enough = width >= _WIDE * height and explained >= _MIN_EXPLAINED + _MORE_PER_SLOPE * abs(slope)
    is_enough |= is_forced
    if not (is_enough or explained >= _SURELY_EXPLAINED):
        return None

    course = np.array([slope, 1])
    middles = centre + (np.arange(state.shape[1]) - centre[1])[:, None] * course
    half_width = float(np.abs(_heights(hole - centre, slope)).max() + 1)
    is_clutter = _cluttered_columns(middles[:, 0], int(half_width), features, state)
    if not (is_enough or (is_clutter[box.left - 1] and is_clutter[box.right])):
        return None
    clear_runs = np.flatnonzero(np.diff(~is_clutter, prepend=False, append=False)).reshape(-1, 2) - (0, 1)
    half_way = course * (width / 2 - _FREE_END)
    return Line(centre - half_way, centre + half_way, middles[clear_runs], half_width)


def _fitted_slope(points: np.ndarray, colours: np.ndarray) -> tuple[float, float]:
    """Return the slope of the layers that fit best, and the share of the variation that they explain."""

    @functools.cache
    def misfit(slope: float) -> float:
        return _spread_within(_heights(points, slope), colours) * (1 + _TILT_PENALTY * abs(slope))

    slope = min(_SLOPES, key=misfit)
    level = np.zeros(len(points))
    overall = _spread_within(level, colours)
    if misfit(slope) > _HOPELESS * overall:
        return float(slope), 0
    for step in _FINER_STEPS:
        slope = min(slope, slope - step, slope + step, key=misfit)
    in_layers = _spread_within(_heights(points, slope), colours)
    terms = np.column_stack([level + 1, _heights(points, slope)])
    gradient = matmul(terms, least_squares(terms, colours, damping=np.array([0, 1])))
    if _spread_within(level, colours - gradient) - in_layers < _MIN_CONTRAST:
        return float(slope), 0
    return float(slope), 1 - in_layers / overall


def _heights(points: np.ndarray, slope: float) -> np.ndarray:
    return np.asarray(points[:, 0] - slope * points[:, 1])


def _spread_within(heights: np.ndarray, colours: np.ndarray) -> float:
    """Return the mean distance of the colours from the mean of their layer, which is one pixel high."""
    layers = np.rint(heights - heights.min()).astype(int)
    counts = np.bincount(layers)
    means = np.zeros((len(counts), colours.shape[1]))
    return _sum_of_distances(layers, counts, colours, means) / len(colours) + _NOISE


@compiled
def _sum_of_distances(
    layers: np.ndarray, counts: np.ndarray, colours: np.ndarray, means: np.ndarray
) -> float:
    for point, layer in enumerate(layers):
        for channel in range(colours.shape[1]):
            means[layer, channel] += colours[point, channel] / counts[layer]
    distances = 0.0
    for point, layer in enumerate(layers):
        squares = 0.0
        for channel in range(colours.shape[1]):
            apart = colours[point, channel] - means[layer, channel]
            squares += apart * apart
        distances += math.sqrt(squares)
    return distances


def _cluttered_columns(
    middles: np.ndarray, reach: int, features: np.ndarray, state: np.ndarray
) -> np.ndarray:
    """Return which columns of a band show something in front of its usual layers, or are beside such."""
    columns = np.arange(state.shape[1])
    rows = np.rint(middles + np.arange(-reach, reach + 1)[:, None]).astype(int).clip(0, len(state) - 1)
    is_known = state[rows, columns] & KNOWN > 0
    counts = is_known.sum(axis=0)
    is_whole = 10 * counts >= 9 * counts.max()
    colours = features[rows, columns, :3].astype(float)
    usual = np.median(colours[:, is_whole], axis=1)[:, None]
    misfits = total((norm(colours - usual) * is_known).T) / len(rows)
    is_clutter = is_whole & (misfits > _CLUTTER * np.median(misfits[is_whole]) + _MIN_CLUTTER)
    return np.asarray(dilated(is_clutter[None], _CLUTTER_MARGIN)[0])
