"""Compares what aligned photographs show in a window, by their colours."""

from typing import NamedTuple

import cv2
import numpy as np

from ...core.crop import dilated
from ..planes import blurred, largest_of
from .window import Window

_UNLIKE = 22  # grey levels
# These are shares of the hole's inradius.
_SLIP, _THINNEST, _MARGIN = 0.05, 0.04, 0.12
_BINS = 16  # along each colour
RARE = 2e-4  # the share of a hole's surroundings under which a colour is foreign to them


class Shot(NamedTuple):
    """What one photograph shows in a window, in the image's tones."""

    colours: np.ndarray  # (h, w, 1 to 3)
    is_shown: np.ndarray

    def shares_in(self, histogram: np.ndarray) -> np.ndarray:
        """Return how common each pixel's colour is in a histogram."""
        return np.asarray(histogram[self._bins()])

    def histogram_of(self, area: np.ndarray) -> np.ndarray:
        """Return the share of an area that has each colour. A part of it counts for similar colours too."""
        shares = np.bincount(self._bins()[area], minlength=_BINS**3) / (area.sum() or 1)
        blur = np.eye(_BINS) + 0.25 * (np.eye(_BINS, k=1) + np.eye(_BINS, k=-1))
        cube = shares.reshape(_BINS, _BINS, _BINS)
        for _ in range(3):
            cube = np.moveaxis(cube @ blur, 2, 0)
        return cube.ravel()

    def _bins(self) -> np.ndarray:
        bins = (self.colours * (_BINS / 256)).clip(0, _BINS - 1).astype(np.int32)
        first, middle, last = (bins[..., channel] for channel in (0, bins.shape[2] // 2, -1))
        return np.asarray((first * _BINS + middle) * _BINS + last)


class Comparison:
    """The image's own shots of a window, and operations whose reach suits the size of its hole."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.outside = self.shot_of(window.outside.levels, window.is_known)
        inside = self.shot_of(window.inside.levels, window.inside.is_usable & window.hole)
        is_blank = not inside.is_shown.any() or np.ptp(inside.colours[inside.is_shown], axis=0).max() < 1
        self.inside = None if is_blank else inside

    def shot_of(self, levels: np.ndarray, is_shown: np.ndarray) -> Shot:
        return Shot(levels[..., : min(self.window.colours, 3)], is_shown)

    def unlike(self, shot: Shot, other: Shot) -> np.ndarray:
        """Return where a shot has a colour that the other has nowhere near, which allows for parallax."""
        square = np.ones((2 * self.pixels(_SLIP) + 1,) * 2, np.uint8)
        is_hidden = ~other.is_shown[..., None]
        lowest = cv2.erode(np.where(is_hidden, np.float32(np.inf), other.colours), square)
        highest = cv2.dilate(np.where(is_hidden, np.float32(-np.inf), other.colours), square)
        beyond = np.maximum(np.atleast_3d(lowest) - shot.colours, shot.colours - np.atleast_3d(highest))
        return np.asarray((largest_of(beyond) > _UNLIKE) & shot.is_shown & other.is_shown)

    def differ(self, first: Shot, second: Shot) -> np.ndarray:
        return np.asarray(self.unlike(first, second) | self.unlike(second, first))

    def solid(self, flags: np.ndarray) -> np.ndarray:
        """Close small gaps, and drop what is thin or scattered."""
        return blurred(flags, self.pixels(_THINNEST)) > 0.4

    def with_margin(self, flags: np.ndarray) -> np.ndarray:
        """Widen some things, and fill the gaps in them. Parts of a thing can look like the background."""
        wide = dilated(flags, 2 + self.pixels(_MARGIN)).view(np.uint8)
        outlines, _ = cv2.findContours(wide, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        return np.asarray(cv2.drawContours(wide, outlines, -1, 1, cv2.FILLED)).view(bool)

    def pixels(self, share_of_inradius: float) -> int:
        return max(1, round(share_of_inradius * self.window.inradius))
