"""Gives a reference the image's tones: a curve for each channel, and then the light beside the hole."""

from typing import NamedTuple

import cv2
import numpy as np

from ...core.crop import points_of
from ...reproducible.algebra import least_squares
from ..planes import blurred, by_four_channels, grey_of, largest_of, local_mean, spread
from .alignment import Alignment
from .window import Window

_BLUR = 2  # pixels are compared after this blur, since a slight misalignment would lower the contrast
_SAMPLES, _ROUNDS = 5000, 4
_GAIN_DAMPING = 16  # where the levels vary less than its root, the gain stays that of their means
_BEND_DAMPING = 100**2  # the same for their squares, and for a curve that stays straight
_TILT_DAMPING, _MAX_TILT = 20, 0.8
_MIN_SLOPE = 0.25  # at a curve's ends, as a share of its slope in the middle
# A greater difference, in levels and in medians, is another thing and no change of the light.
_LEAST_LIMIT, _LIMIT_BY_MEDIAN = 12, 4
_TRUST = 0.6  # less than 1 keeps the noise of single pixels out of the change of light


class _Curve(NamedTuple):
    """A parabola over the levels that it was fitted to, which goes on straight beyond them."""

    middle: float
    ends: tuple[float, float]
    height: float
    gain: float
    bend: float

    def __call__(self, levels: np.ndarray) -> np.ndarray:
        apart = levels - self.middle
        within = apart.clip(*self.ends)
        return np.asarray(self.height + self.gain * apart + self.bend * within * (2 * apart - within))


class Tones:
    """Maps a reference's levels to all of the image's channels.

    Those that the reference lacks, such as alpha or a gain map, follow its brightness.
    """

    def __init__(self, window: Window, alignment: Alignment, colours: int) -> None:
        self.colours, self.channels = colours, window.outside.levels.shape[2]
        self.shared = min(colours, window.colours) if window.colours > 1 else 0
        is_common = window.is_known & alignment.is_shown
        step = np.count_nonzero(is_common) // _SAMPLES | 1
        share = blurred(is_common, _BLUR)[is_common][::step, None]

        def samples_of(levels: np.ndarray) -> np.ndarray:
            sums = by_four_channels(
                lambda some: cv2.GaussianBlur(some, (0, 0), _BLUR), levels * is_common[..., None]
            )
            return np.asarray(sums[is_common][::step] / share, float)

        ours, theirs = samples_of(window.outside.levels), samples_of(alignment.levels)
        self.size = np.array(window.shape[::-1], np.float32)
        places = points_of(is_common)[::step, ::-1]
        weights = closeness = window.closeness[is_common][::step].astype(float)
        for _ in range(_ROUNDS):
            self.tilt = _tilt_of(
                grey_of(ours, window.colours), grey_of(theirs, colours), self._centred(places), weights
            )
            pairs = enumerate(zip(ours.T, self._planes_of(theirs, places), strict=True))
            self.curves = [_fitted(*pair, weights, channel < max(self.shared, 1)) for channel, pair in pairs]
            misses = largest_of(np.abs(self(theirs, places) - ours)[:, : window.colours])
            weights = closeness / np.square(1 + np.square(misses / (2 * np.median(misses) + 1)))

    def __call__(self, levels: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Map the levels that lie at these (x, y) of the window."""
        pairs = zip(self.curves, self._planes_of(levels, places), strict=True)
        return np.stack([curve(plane) for curve, plane in pairs], axis=-1)

    def _centred(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(places / self.size - 0.5)

    def _planes_of(self, levels: np.ndarray, places: np.ndarray) -> list[np.ndarray]:
        """Return the plane of the reference that each of the image's channels is made of."""
        levels = levels * (1 + self._centred(places) @ self.tilt)[..., None]
        planes, lacking = list(np.moveaxis(levels, -1, 0)[: self.shared]), self.channels - self.shared
        return planes + [grey_of(levels, self.colours)] * lacking if lacking else planes


def _tilt_of(ours: np.ndarray, theirs: np.ndarray, places: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return how much the gain rises across the window along x and y, as under a vignette."""
    apart = theirs - theirs.mean()
    terms = np.column_stack([np.ones_like(apart), apart, np.square(apart), theirs[:, None] * places])
    damping = np.array([0, _GAIN_DAMPING, _BEND_DAMPING, _TILT_DAMPING, _TILT_DAMPING])
    rises = least_squares(terms, ours, damping, weights / weights.sum())[-2:]
    gain = max(ours.mean(), 1) / max(theirs.mean(), 1)
    return np.asarray((rises / gain).clip(-_MAX_TILT, _MAX_TILT), np.float32)


def _fitted(ours: np.ndarray, theirs: np.ndarray, weights: np.ndarray, is_same_channel: bool) -> _Curve:
    weights = weights / weights.sum()
    our_mean, their_mean = float((weights * ours).sum()), float((weights * theirs).sum())
    apart = theirs - their_mean
    usual_gain = is_same_channel * float(np.clip((our_mean + 10) / max(their_mean + 10, 1), 0.25, 4))
    terms = np.column_stack([np.ones_like(apart), apart, np.square(apart)])
    damping = np.array([0, _GAIN_DAMPING, _BEND_DAMPING])
    rest = ours - our_mean - usual_gain * apart
    height, gain, bend = least_squares(terms, rest, damping, weights) + np.array([our_mean, usual_gain, 0])
    low, high = np.percentile(apart, [1, 99]).tolist()
    # The curve must not turn back, so it goes on straight from where it has become flat enough.
    reach = abs((1 - _MIN_SLOPE) * gain / (2 * bend)) if bend else np.inf
    ends = (max(low, -reach), high) if bend * gain > 0 else (low, min(high, reach))
    return _Curve(
        their_mean, (float(min(ends[0], 0)), float(max(ends[1], 0))), float(height), float(gain), float(bend)
    )


def change_of_light(lack: np.ndarray, is_common: np.ndarray, colours: int) -> np.ndarray:
    """Spread what a reference still lacks where both are known, so that the boundary shows no step."""
    misses = largest_of(np.abs(lack[..., :colours]))
    limit = max(_LEAST_LIMIT, _LIMIT_BY_MEDIAN * float(np.median(misses[is_common])))
    nearby = local_mean(misses, is_common, 1.5)
    weights = is_common / (1 + np.square(np.square(np.maximum(misses, nearby) / limit)))
    return spread(lack, weights * _TRUST)
