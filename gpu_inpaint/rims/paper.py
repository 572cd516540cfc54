"""Finds the holes whose rim is all blank paper, and the paper to fill them from.

On a coarse level a page is grey with lines of text, and a fill would carry those into the hole.
But if no ink touches the rim, none continues, unless it is a pattern that repeats exactly.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ..backends.levels import HOLE, KNOWN, SOURCE
from ..window.views import dilated
from .lattices import hides_a_repeat

_LEAST_THICKNESS = 6  # patches reach right across a thinner hole
_SIGHT_THICKNESSES, _SIGHT_PIXELS = 2.5, 32  # how far round a hole ink and paper are sought
_SAMPLES_A_SIDE = 48
# Shares of the ink's contrast: how far blank paper may stray from an even tone, and a little more.
_MOST_UNEVEN, _LEEWAY = 0.15, 0.03
_LEAST_INK, _LEAST_PAPER = 0.005, 0.05  # shares of what is in sight
_SOFT_EDGE = 2  # pixels round ink that are not yet paper

Part = tuple[slice, slice]


class Blank(NamedTuple):
    """Planes like a window's."""

    holes: np.ndarray
    paper: np.ndarray  # round those holes, with their rims


def find_blank(pixels: np.ndarray, state: np.ndarray, part: Part) -> Blank | None:
    """`part` holds the window's holes and their rims."""
    reach = dilated(state[part] == HOLE, 1).view(np.uint8)
    corner, blank = (part[1].start, part[0].start), None
    for outline in cv2.findContours(reach, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=corner)[0]:
        thickness = 2 * cv2.contourArea(outline) / len(outline) - 2  # less the rim
        if thickness < _LEAST_THICKNESS:
            continue
        left, top, width, height = cv2.boundingRect(outline)
        sight = round(_SIGHT_THICKNESSES * thickness + _SIGHT_PIXELS)
        top, left, bottom, right = max(0, top - sight), max(0, left - sight), top + height, left + width
        around = np.s_[top : bottom + sight, left : right + sight]
        if found := _blank_in(pixels[around], state[around], outline.reshape(-1, 2) - (left, top)):
            blank = blank or Blank(*np.zeros((2, *state.shape), bool))
            blank.holes[around] |= found.holes
            blank.paper[around] |= found.paper
    return blank


def _blank_in(pixels: np.ndarray, state: np.ndarray, outline: np.ndarray) -> Blank | None:
    """`outline` is the (x, y) of one hole's outer rim."""
    rim = outline[:, ::-1]
    rim = rim[state[*rim.T] & KNOWN > 0]
    grid = np.mgrid[*(slice(0, side, side // _SAMPLES_A_SIDE | 1) for side in state.shape)].reshape(2, -1).T
    seen = grid[state[*grid.T] & KNOWN > 0]
    if min(len(rim), len(seen)) < _SAMPLES_A_SIDE // 2:
        return None
    tone = _EvenTone(pixels, rim)
    uneven, strays = tone.strays(*rim.T).max(), tone.strays(*seen.T)
    contrast = np.sort(strays)[-int(_LEAST_INK * len(seen)) - 1]
    if not uneven < _MOST_UNEVEN * contrast:
        return None

    enclosed = cv2.fillPoly(np.zeros(state.shape, np.uint8), [outline], 1).view(bool)
    hole, known = enclosed & (state == HOLE), state & KNOWN > 0
    whole_rim = dilated(hole, 1) & known  # with that of any island
    ink = known & (tone.strays_everywhere() > uneven + _LEEWAY * contrast)
    paper = known & ~dilated(ink, _SOFT_EDGE)
    is_enough = np.count_nonzero(paper & (state & SOURCE > 0)) > _LEAST_PAPER * np.count_nonzero(known)
    if (ink & whole_rim).any() or not is_enough or hides_a_repeat(hole, ink, known):
        return None
    return Blank(hole, paper | whole_rim)


class _EvenTone:
    """The plane that fits the samples at some points, since light seldom falls on paper evenly."""

    def __init__(self, pixels: np.ndarray, points: np.ndarray) -> None:
        self.pixels, self.middle = pixels, points.mean(axis=0)
        samples = pixels[*points.T].astype(float)
        self.unit = float(np.abs(samples).max()) or 1.0  # so that no sum overflows
        terms = np.column_stack([np.ones(len(points)), points - self.middle])
        # The small addition keeps the plane level across points that all lie on one line.
        self.plane = np.linalg.solve(terms.T @ terms + np.diag([0, 1, 1]), terms.T @ (samples / self.unit))

    def strays(self, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        return self._strays(self.pixels[ys, xs], ys, xs)

    def strays_everywhere(self) -> np.ndarray:
        ys, xs = np.indices(self.pixels.shape[:2], sparse=True)
        return self._strays(self.pixels, ys, xs)

    def _strays(self, pixels: np.ndarray, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        """How far each pixel is from the plane, in the channel where that is most."""
        most = np.zeros(pixels.shape[:-1])
        for channel, (level, down, across) in enumerate(self.plane.T):
            tone = level + down * (ys - self.middle[0]) + across * (xs - self.middle[1])
            with np.errstate(all="ignore"):  # what is not known may be anything
                np.fmax(most, np.abs(pixels[..., channel] / np.float64(self.unit) - tone), out=most)
        return most
