"""From the finest field of offsets to pixels, at the picture's full depth.

Each pixel is a copy of a real one plus a smooth correction, so the fill keeps the picture's grain.
"""

from typing import NamedTuple

import numpy as np

from ..backends.interface import MARGIN, Level
from ..compiled import compiled, helper, wide
from ..threads import parts_for, run_parts
from ..window import Window, rounded_to
from .membrane import Membrane

_SOFTNESS = 200
_OFF_CENTRE_COST = 0.3  # a patch is trusted less with each squared pixel from its centre
_MEAN_DETAIL = 0.3  # the mean's share in the finest detail
_SMOOTH_REACH, _MOST_DOUBTS = 3, 5


class Votes(NamedTuple):
    """For each pixel of the holes and their rim."""

    origins: np.ndarray  # the index of the pixel that its best patch puts there
    excess: np.ndarray  # (n, C) float32: the mean over all its patches, minus that pixel
    doubt: np.ndarray  # (n, 1) float32: how far its patches are from that pixel, on average


def render(window: Window, level: Level, membrane: Membrane) -> np.ndarray:
    """The (n, C) values of the hole's pixels."""
    points, count, width = membrane.points, len(level.holes), window.hole.shape[1]
    pixels = window.pixels.reshape(-1, window.pixels.shape[2])
    # Corrections are float32, in a unit that keeps any float64 picture within that range.
    unit = max(float(pixels.max()), -float(pixels.min()), 1e-300) if pixels.dtype.kind == "f" else 1.0
    votes = Votes(
        np.zeros(len(points), np.int64),
        *(np.zeros((len(points), n), np.float32) for n in (pixels.shape[1], 1)),
    )
    run_parts(_gather, parts_for(len(points), 3000), level, points, pixels, width, 1 / unit, votes)
    copies = pixels.take(votes.origins, axis=0)
    rim_points = (membrane.rim - MARGIN).T
    rim = window.pixels[*rim_points]

    def relative(values: np.ndarray) -> np.ndarray:
        """Exactly zero in a flat picture."""
        if values.dtype.kind != "f":
            return values.astype(np.float32) - copies[0].astype(np.float32)
        return np.asarray(values / np.float64(unit) - copies[0] / np.float64(unit), np.float32)

    means = relative(copies) + votes.excess
    correction = _toward_the_mean(votes, membrane)
    correction += membrane.spread(relative(rim) - means[count:])
    correction += _toward_a_smooth_guess(means, votes.doubt[:count], membrane)
    # No value that the source does not show: that also keeps a rim which is no source from tinting it.
    shown = np.ascontiguousarray(np.concatenate([copies[:count], rim[window.source[*rim_points]]]).T)
    values = copies[:count] + correction.astype(np.result_type(pixels, np.float32), copy=False) * unit
    return rounded_to(pixels.dtype, values, shown.min(axis=1), shown.max(axis=1))


def _toward_the_mean(votes: Votes, membrane: Membrane) -> np.ndarray:
    """The mean of the votes has no seams, but no grain either, so all but its finest detail is taken."""
    around = membrane.neighbours_mean(votes.excess)
    own = votes.excess[: len(around)]
    return np.asarray(around + _MEAN_DETAIL * (own - around))


def _toward_a_smooth_guess(means: np.ndarray, doubt: np.ndarray, membrane: Membrane) -> np.ndarray:
    """Tones down large blotches, but by no more than the patches disagree, so sure structure stays."""
    count = len(doubt)
    change = membrane.spread(means[count:])
    change -= means[:count]
    limit = _MOST_DOUBTS * doubt
    return membrane.smoothed(np.clip(change, -limit, limit), _SMOOTH_REACH)


@compiled
def _gather(
    level: Level,
    points: np.ndarray,
    pixels: np.ndarray,
    width: int,
    scale: float,
    votes: Votes,
    part: int,
    parts: int,
) -> None:
    radius, stride, channels = level.radius, level.stride, pixels.shape[1]
    for index in range(len(points) * part // parts, len(points) * (part + 1) // parts):
        y, x = wide(points[index, 0]), wide(points[index, 1])
        top, bottom = (y - radius - 1) // stride + 1, (y + radius) // stride + 1
        left, right = (x - radius - 1) // stride + 1, (x + radius) // stride + 1
        best, least = 0, np.inf
        for row in range(top, bottom):
            for column in range(left, right):
                cost = level.costs[np.uint64(row), np.uint64(column)]
                off_centre = (row * stride - y) ** 2 + (column * stride - x) ** 2
                rank = (cost + _SOFTNESS) * (1 + _OFF_CENTRE_COST * off_centre)
                if cost and rank < least:
                    least, best = rank, _shift(level, row, column, width)
        at = (y - MARGIN) * width + x - MARGIN
        votes.origins[index] = at + best
        total, doubt = 1e-30, 0.0  # with patches of one pixel, none covers the rim
        for row in range(top, bottom):
            for column in range(left, right):
                cost = level.costs[np.uint64(row), np.uint64(column)]
                if cost:
                    weight, shift = 1 / (cost + _SOFTNESS), _shift(level, row, column, width)
                    total += weight
                    for channel in range(channels if shift != best else 0):
                        difference = (
                            pixels[np.uint64(at + shift), channel] * scale
                            - pixels[np.uint64(at + best), channel] * scale
                        )
                        votes.excess[index, channel] += weight * difference
                        doubt += weight * abs(difference)
        votes.doubt[index, 0] = doubt / (total * channels)
        for channel in range(channels):
            votes.excess[index, channel] /= total


@helper
def _shift(level: Level, row: int, column: int, width: int) -> int:
    node = np.uint64(row), np.uint64(column)
    return wide(level.offsets[node[0], node[1], 0]) * width + wide(level.offsets[node[0], node[1], 1])
