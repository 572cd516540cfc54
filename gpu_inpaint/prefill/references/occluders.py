"""Finds what stands in front of the scene in one reference: a passer-by, or the object that should go."""

from collections.abc import Callable

import cv2
import numpy as np

from ...core.crop import dilated
from ..planes import blurred, local_mean, spread
from .alignment import Misfit
from .comparison import RARE, Comparison, Shot

_TYPICAL = 6  # a thing's own colours are this many times as common in it as in the background
_MIN_CHANGED = 0.04  # with less of the hole changed, the object is still there
_MIN_UNMOVED_PART, _MAX_CHANGED_IN_IT = 0.2, 0.25  # one of several objects may be; the first is of the hole
_MIN_MOVED = 0.1  # the least share of what has gone that must be found again
_MIN_PASSER_BY = 0.01  # how much of one must show outside the hole, as a share of the hole
_MIN_OWN_COLOURS = 0.75  # the share of a passer-by that has colours which the background lacks
_GAP = 0.3  # in inradii; a head or a shoe may lie twice this far from the rest of a person
_RARE_NEARBY = 5 * RARE
_MAX_MISMATCH = 0.3  # the share of the boundary nearby that may differ
_DEEPEST_SHADOW = 45  # grey levels
_MAX_PARTS = 8


class Occluders:
    def __init__(self, comparison: Comparison, shot: Shot) -> None:
        self.comparison, self.window, self.shot = comparison, comparison.window, shot
        outside = comparison.outside
        shaded = self._with_shadow(shot)
        self.is_new = comparison.unlike(shaded, outside) & comparison.unlike(shot, outside)
        self.differs = comparison.differ(shaded, outside) & comparison.differ(shot, outside)
        # What has moved beside the hole is no background, and may have the colours of what is sought.
        is_background = outside.is_shown & ~comparison.with_margin(comparison.solid(self.differs))
        self.background = outside.histogram_of(is_background)
        self.near_background = outside.histogram_of(
            is_background & (self.window.to_hole < self.window.near / 2)
        )
        self.hole_area = np.count_nonzero(self.window.hole)

    def hidden(self) -> np.ndarray:
        """Return the pixels of the reference that must not be copied."""
        comparison, shot = self.comparison, self.shot
        found = self._passers_by()
        if comparison.inside:
            found |= self._object(comparison.inside)
        if found.any():
            # Whatever else stands out nearby is likely to be a part of what was found.
            is_rare = shot.is_shown & (shot.shares_in(self.near_background) < _RARE_NEARBY)
            stands_out = is_rare | self._coloured_like(shot.histogram_of(found))
            suspect = found | comparison.solid(stands_out & ~comparison.outside.is_shown)
            found = suspect & _parts_touching(dilated(suspect, comparison.pixels(_GAP)), found)
        return np.asarray(comparison.with_margin(found) | self._beside_mismatch())

    def _with_shadow(self, shot: Shot) -> Shot:
        """Darken a shot where the image is softly darker, as it is in the shadow of the object."""
        outside, sigma = self.comparison.outside, self.window.near / 8
        is_common = outside.is_shown & shot.is_shown
        darker = (outside.colours - shot.colours).clip(-_DEEPEST_SHADOW, 0)
        shadow = local_mean(darker, is_common, sigma)
        return shot._replace(colours=shot.colours + shadow)

    def _passers_by(self) -> np.ndarray:
        """Return the things at the hole's boundary that the image shows not to be there."""
        at_boundary = _parts_touching(self.comparison.solid(self.is_new), self.window.to_hole <= 3)
        # What parallax has moved has only colours that the image shows too, and mostly in its background.
        outside, least = self.comparison.outside, _MIN_PASSER_BY * self.hole_area
        nearby = outside.histogram_of(outside.is_shown & (self.window.to_hole < self.window.near))
        is_unseen = self.shot.shares_in(nearby) < RARE

        def is_passer_by(part: np.ndarray) -> bool:
            if part.sum() < least:
                return False
            if np.count_nonzero(part & is_unseen) >= least:
                return True
            is_own = self.shot.histogram_of(part) > _TYPICAL * np.maximum(self.near_background, RARE)
            return bool(self.shot.shares_in(is_own)[part].mean() > _MIN_OWN_COLOURS)

        return _parts_where(at_boundary, is_passer_by)

    def _object(self, inside: Shot) -> np.ndarray:
        """Return where the reference still shows what the image has in the hole, in its place or moved."""
        comparison, is_common = self.comparison, inside.is_shown & self.shot.is_shown
        is_gone = comparison.unlike(inside, self.shot)
        gone = np.count_nonzero(is_gone)
        if gone < _MIN_CHANGED * np.count_nonzero(is_common):
            raise Misfit("it shows the same as the image in the hole, so the object has not moved")
        unmoved = _parts_where(
            comparison.solid(self._foreign(inside) & is_common),
            lambda part: (
                part.sum() > _MIN_UNMOVED_PART * self.hole_area and is_gone[part].mean() < _MAX_CHANGED_IN_IT
            ),
        )
        alike = comparison.solid(self._coloured_like(inside.histogram_of(is_gone)) & self.window.hole)
        moved = _parts_where(alike, lambda part: part.sum() > _MIN_MOVED * gone)
        return np.asarray(unmoved | moved)

    def _beside_mismatch(self) -> np.ndarray:
        """Return the pixels whose nearest boundary differs, as near ground does by its parallax."""
        window = self.window
        is_near = window.is_known & self.shot.is_shown & (window.to_hole < window.near / 2)
        share = spread(self.differs[..., None].astype(np.float32), is_near)[..., 0]
        return blurred(share, window.near / 6) > _MAX_MISMATCH

    def _foreign(self, shot: Shot) -> np.ndarray:
        return np.asarray(shot.is_shown & (shot.shares_in(self.background) < RARE))

    def _coloured_like(self, histogram: np.ndarray) -> np.ndarray:
        is_typical = histogram > _TYPICAL * np.maximum(self.background, RARE)
        return np.asarray(self.shot.is_shown & self.shot.shares_in(is_typical))


def _parts_touching(flags: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    _, labels = cv2.connectedComponents(flags.view(np.uint8))
    return np.isin(labels, labels[seeds & flags])


def _parts_where(flags: np.ndarray, is_wanted: Callable[[np.ndarray], object]) -> np.ndarray:
    """Return those of the largest connected parts that pass a test."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(flags.view(np.uint8))
    largest = 1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable")[:_MAX_PARTS]
    return np.isin(labels, [label for label in largest if is_wanted(labels == label)])
