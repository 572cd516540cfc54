"""What a level takes from the rims of its holes: weights, a first guess, and the hues to expect."""

from typing import NamedTuple

import cv2
import numpy as np

from ..levels import (
    CHORDS,
    HOLE,
    KNOWN,
    LOOK_BEYOND,
    ONE_END_DOUBT,
    TAPER,
    TEXTURE,
    Level,
    hue_tolerance,
    hues_of,
    next_step,
    on_chord,
    ray_weight,
)
from .planes import holes_in, pixels_in


class _Ends(NamedTuple):
    """Where rays meet the rim."""

    steps: np.ndarray  # 0 if one meets void instead
    channels: np.ndarray
    change: np.ndarray  # squared, a little further on. Along an edge there is none.


def taper(level: Level) -> None:
    ys, xs = pixels_in(level.tiles)
    to_hole = cv2.distanceTransform((level.state != HOLE).view(np.uint8), cv2.DIST_C, 3)
    weights = np.take(TAPER, to_hole[ys, xs].clip(1, len(TAPER)).astype(int) - 1)
    level.weights[ys, xs] = np.where(level.state[ys, xs] & KNOWN, weights, 0)


def span(level: Level, hues: np.ndarray, weight: int) -> None:
    """A chord counts more if it is short and its ends are alike, so edges run on straight.

    The pixels of one node share its chords. A pixel from which no ray meets the rim stays as it is.
    """
    ys, xs = holes_in(level.tiles, level.state)
    starts = np.array([ys, xs]) // level.stride * level.stride
    weights, samples = [], []
    for chord in range(CHORDS):
        ahead, behind = (_ends_of(level, starts, chord, sign) for sign in (1, -1))
        has_both = (ahead.steps > 0) & (behind.steps > 0)
        apart = _squared_distance(ahead.channels, behind.channels) + ahead.change + behind.change
        for end, other in ((ahead, behind), (behind, ahead)):
            doubt = np.where(has_both, apart, ONE_END_DOUBT + 2 * end.change)
            length = end.steps + np.where(has_both, other.steps, end.steps)
            weights.append(np.where(end.steps > 0, ray_weight(end.steps.clip(1), length.clip(1), doubt), 0))
            samples.append(end.channels)

    seen = np.any(weights, axis=0)
    shares, channels = np.array(weights)[:, seen, None], np.array(samples)[:, seen]

    def mean(values: np.ndarray) -> np.ndarray:
        total = shares.sum(axis=0)
        return np.asarray(((shares * values).sum(axis=0) + total // 2) // total)

    at = ys[seen], xs[seen]
    level.guide[at], level.weights[at] = mean(channels), weight
    level.floors[at] = level.guide[*at, TEXTURE]
    met = np.stack(hues_of(channels[..., 0], channels[..., 1], channels[..., 2]), axis=-1)
    usual = mean(met)
    tolerance = hue_tolerance(np.sqrt(mean((met - usual) ** 2)).astype(np.int64))
    hues[at] = np.hstack([usual - tolerance, 255 - usual - tolerance]).clip(0)


def _ends_of(level: Level, starts: np.ndarray, chord: int, sign: int) -> _Ends:
    last = np.array(level.state.shape)[:, None] - 1

    def places(steps: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple((starts + np.array(on_chord(chord, sign * steps))).clip(0, last))

    steps = np.ones(starts.shape[1], np.int64)
    while (in_hole := level.state[places(steps)] == HOLE).any():
        steps = np.where(in_hole, next_step(steps), steps)
    end, beyond = places(steps), places(steps + LOOK_BEYOND)
    channels = level.guide[end].astype(np.int64)
    change = _squared_distance(channels, level.guide[beyond]) * (level.state[beyond] & KNOWN > 0)
    return _Ends(steps * (level.state[end] & KNOWN > 0), channels, change)


def _squared_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of the colours alone."""
    return np.asarray(((first - second)[:, :TEXTURE] ** 2).sum(axis=1))
