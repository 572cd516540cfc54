"""The marks that the network suspects in a tile, and which of them to believe."""

from typing import NamedTuple

import cv2
import numpy as np

from ..regions.pieces import Box
from .cells import DOT

# All are log odds. A suspect is a connected area over OUTLINE, and is as sure as its surest dot.
OUTLINE = -2.0
_USUAL_BAR, _BAR_RANGE = 0.0, 8.0
# Marks a megapixel: of one kind in the training scans, and what we expect of a scan before looking.
_TRAINED_DENSITY, _LEAST_DENSITY = 30, 1.5
_MOST_TRUST = 1.0
# A thick suspect is more often a thing, and costs more if it is. This is a share of the picture's side.
_THICK, _DOUBT_A_DOUBLING = 0.016, 2.5


class Suspects(NamedTuple):
    """Of one kind, light or dark, within a tile's own part."""

    shape: tuple[int, int]  # in dots
    dots: np.ndarray  # as flat indices
    owners: np.ndarray  # the suspect that each belongs to
    odds: np.ndarray  # of each suspect

    def draw(self, dots: np.ndarray, bar: float) -> None:
        np.put(dots, self.dots[self.odds[self.owners] > bar], 1)


def suspects_in(odds: np.ndarray, own: Box, side: float) -> Suspects:
    """`own` is in dots. `side` is the whole picture's, in pixels."""
    area = (odds > OUTLINE).view(np.uint8)
    count, labels = cv2.connectedComponents(area)
    dots = np.flatnonzero(area.view(bool))
    owners = labels.take(dots)
    peaks = _greatest(odds.take(dots), owners, count)
    depths = cv2.distanceTransform(area, cv2.DIST_L1, 3, dstType=cv2.CV_8U)
    thickness = DOT * (2 * _greatest(depths.take(dots).astype(np.float32), owners, count) - 1)
    peaks -= _DOUBT_A_DOUBLING * np.log2(np.maximum(thickness / (_THICK * side), 1))

    ys, xs = np.divmod(dots, odds.shape[1])
    is_own = own.holds(ys, xs)
    own_dots = (ys[is_own] - own.top) * own.shape[1] + xs[is_own] - own.left
    present, owners = np.unique(owners[is_own], return_inverse=True)
    return Suspects(own.shape, own_dots.astype(np.int32), owners.astype(np.int32), peaks[present])


def _greatest(values: np.ndarray, owners: np.ndarray, count: int) -> np.ndarray:
    greatest = np.full(count, -np.inf, np.float32)
    np.maximum.at(greatest, owners, values)
    return greatest


def bar_for(odds: np.ndarray, megapixels: float, sensitivity: float) -> float:
    """The odds that a suspect must pass, given those of all of its kind.

    A doubtful speck is likelier dust where there is much sure dust, and likelier a glint where there is
    none. So the density of marks is estimated from the scan itself, and shifts the odds (Saerens, Latinne
    and Decaestecker, 2002).
    """
    trust = 0.0
    for _ in range(10):
        expected = float(np.sum(1 + np.tanh((odds + trust) / 2))) / 2
        trust = min(_MOST_TRUST, np.log((_LEAST_DENSITY + expected / megapixels) / _TRAINED_DENSITY))
    return _USUAL_BAR - trust + _BAR_RANGE * (0.5 - sensitivity)
