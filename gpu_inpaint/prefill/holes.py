"""Groups the holes that are aligned together, or shown to a model together."""

from typing import NamedTuple

import cv2
import numpy as np

from ..backends.datatypes import TILE, TILE_AREA
from ..core.crop import dilated, points_of
from ..core.problem import true_in
from ..core.tiles import count_holes
from ..utils.bands import bands
from ..utils.box import Box
from .photograph import Reduced

_MIN_SOLIDITY = 0.1  # an object covers this share of its box, and a web of cracks less


class HoleGroup(NamedTuple):
    box: Box  # of whole tiles
    tiles: np.ndarray  # which tiles of the box are its own
    is_object: bool  # otherwise it is the thin damage in one cell of a grid

    def pixels_in(self, part: Box, mask: np.ndarray) -> np.ndarray:
        """Return which pixels in a part of its box are its own, and are true in the image's mask."""
        rows = (np.arange(part.top, part.bottom) - self.box.top) // TILE
        columns = (np.arange(part.left, part.right) - self.box.left) // TILE
        return np.asarray(self.tiles[rows].take(columns, axis=1) & true_in(mask[part.slices()]))

    def cells_of(self, reduced: Reduced, mask: np.ndarray) -> np.ndarray:
        """Return which pixels of a reduction around its box hold any of its own pixels."""
        cells, box = np.zeros(reduced.share.shape, bool), self.box.within(mask.shape)
        for rows in bands(box.shape):
            part = box.with_rows(rows)
            ys, xs = points_of(self.pixels_in(part, mask)).T
            top, left = part.top - reduced.box.top, part.left - reduced.box.left
            cells[(ys + top) // reduced.zoom, (xs + left) // reduced.zoom] = True
        return cells


def hole_groups(mask: np.ndarray, cell: int) -> list[HoleGroup]:
    """Return each object's hole, and then the thin damage in each square of `cell` pixels."""
    counts = count_holes(mask)
    thin = counts > 0
    _, labels, stats, _ = cv2.connectedComponentsWithStats(dilated(thin, 1).view(np.uint8))
    groups = []
    for label in np.unique(labels[2 * counts > TILE_AREA]):
        left, top, width, height, _ = stats[label].tolist()
        box = Box(top, top + height, left, left + width)
        group = _group_of((labels[box.slices()] == label) & thin[box.slices()], box, is_object=True)
        if counts[box.slices()][labels[box.slices()] == label].sum() >= _MIN_SOLIDITY * group.box.area:
            groups.append(group)
            thin[box.slices()] &= labels[box.slices()] != label
    side = cell // TILE
    for row, column in np.unique(np.argwhere(thin) // side, axis=0).tolist():
        box = Box(row, row + 1, column, column + 1).scaled(side)
        groups.append(_group_of(thin[box.slices()].copy(), box, is_object=False))
    return groups


def _group_of(tiles: np.ndarray, box: Box, is_object: bool) -> HoleGroup:
    used = Box.around(tiles)
    return HoleGroup(used.moved(box.top, box.left).scaled(TILE), tiles[used.slices()], is_object)
