"""Groups a large picture's holes into pieces, each of which is filled in a window of its own.

Thin damage goes first, then thick. A long hole is cut along a grid, and filled in four stages so
that pieces which touch are never filled at once: the later one continues the earlier.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ..window.views import dilated, points_of
from .tiles import CELL

FIRST_THICK_STAGE = 4
SOLID = CELL * CELL * 15 // 16  # a cell with this many hole pixels belongs to a thick hole
# The rest are in cells.
_RIM = 2  # around solid cells, taken as part of their hole
_THIN_TILE = 8
_LEAST_THICK_TILE, _MOST_THICK_TILE = 48, 512
_MOST_MARGIN = 256  # with the tile and a donor, a window stays within the kernels' longest offset


class Box(NamedTuple):
    """In cells, ends excluded. It may reach past the picture."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    def widened(self, margin: int) -> "Box":
        return Box(self.top - margin, self.bottom + margin, self.left - margin, self.right + margin)

    def within(self, shape: tuple[int, ...]) -> "Box":
        return Box(max(0, self.top), min(self.bottom, shape[0]), max(0, self.left), min(self.right, shape[1]))

    def scaled(self, factor: int) -> "Box":
        return Box(self.top * factor, self.bottom * factor, self.left * factor, self.right * factor)

    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)


class Piece(NamedTuple):
    number: int  # from 1
    stage: int
    box: Box
    margin: int  # cells of context on each side
    pixels: int


def find_pieces(
    counts: np.ndarray, least_context: Callable[[np.ndarray], np.ndarray]
) -> tuple[list[Piece], np.ndarray]:
    """The pieces, and for each cell the number of the piece that fills it, or 0."""
    solid = counts >= SOLID
    thick = dilated(solid, _RIM) & (counts > 0)
    thin = (counts > 0) & ~thick
    depths = cv2.distanceTransform(solid.view(np.uint8), cv2.DIST_C, 3)
    owners, pieces = np.zeros(counts.shape, np.int32), list[Piece]()
    for cells, first_stage in ((thin, 0), (thick, FIRST_THICK_STAGE)):
        if not cells.any():
            continue
        count, labels, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
        ys, xs = points_of(cells).astype(np.int64).T
        holes = labels[ys, xs]
        depth = np.zeros(count, np.int64)
        np.maximum.at(depth, holes, np.minimum(depths[ys, xs], _MOST_THICK_TILE).astype(np.int64))
        tile = np.clip(8 * depth, _LEAST_THICK_TILE, _MOST_THICK_TILE) if first_stage else _THIN_TILE + depth
        margin = np.maximum(
            3 * depth // 2 + 6 if first_stage else depth + 2, -(-least_context(depth * CELL) // CELL)
        )
        # Equal tiles, so that no sliver is left at the end.
        rows, columns = (
            (at - stats[holes, start]) * -(-stats[:, size] // tile)[holes] // stats[holes, size]
            for at, start, size in ((ys, 1, 3), (xs, 0, 2))
        )
        keys = (holes.astype(np.int64) << 40) + (rows << 20) + columns
        order = np.argsort(keys, kind="stable")
        _, starts, numbers = np.unique(keys[order], return_index=True, return_inverse=True)
        ys, xs, firsts = ys[order], xs[order], order[starts]
        owners[ys, xs] = len(pieces) + 1 + numbers
        table = np.column_stack(
            [
                first_stage + rows[firsts] % 2 * 2 + columns[firsts] % 2,
                np.minimum(margin, _MOST_MARGIN)[holes[firsts]],
                np.add.reduceat(counts[ys, xs].astype(np.int64), starts),
                *(np.minimum.reduceat(ys, starts), np.maximum.reduceat(ys, starts) + 1),
                *(np.minimum.reduceat(xs, starts), np.maximum.reduceat(xs, starts) + 1),
            ]
        )
        for stage, context, pixels, *box in table.tolist():
            pieces.append(Piece(len(pieces) + 1, stage, Box(*box), context, pixels))
    return pieces, owners
