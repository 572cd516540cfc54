"""Walks round every hole of a problem, block by block, and gathers the segments that have a halo."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..backends.datatypes import TILE
from ..core.problem import Problem, true_in
from ..utils.box import Box
from ..utils.threads import results_of
from .colours import Colours
from .detect import measure_halo
from .profiles import FURTHEST, ColourReader
from .segments import FEW_SEGMENTS, BoundarySegments, outlines_of, segments_of, with_fewer_specks

_BLOCK = 256  # tiles a side
_MAX_THREADS = 2  # each holds a copy of a block's mask, and half of its work needs the GIL
_MIN_SPACING = 8  # pixels along a row between one outline and the next, on average
# A segment whose rays are blocked, or whose outline has few others, takes the width of those in the
# cells around it. So do the insides of a date stamp's digits.
_CELL = 16


class HaloSegments(NamedTuple):
    """Some segments in a box of the image, of which at least one has a halo."""

    box: Box  # in pixels; the segments' points count from its corner
    segments: BoundarySegments
    width: np.ndarray
    judged: np.ndarray


def find_halos(problem: Problem, holes: np.ndarray) -> list[HaloSegments]:
    """Return the boundary segments that have a halo. `holes` counts the masked pixels of each tile."""
    colours = Colours(problem)

    def in_block(tiles: Box) -> list[HaloSegments]:
        own = tiles.scaled(TILE)
        box = own.widened(FURTHEST + 1).within(problem.mask.shape)
        part = problem.mask[box.slices()]
        hole = part.view(np.uint8) if part.itemsize == 1 else true_in(part)  # a copy would double the time
        return list(halos_in(colours, box, hole, own))

    by_block = results_of([functools.partial(in_block, tiles) for tiles in _blocks_with(holes)], _MAX_THREADS)
    return [halo for halos in by_block for halo in halos]


def halos_in(colours: Colours, box: Box, hole: np.ndarray, own: Box) -> Iterator[HaloSegments]:
    """Yield the halos of the segments that start in `own`. The box must hold all that their rays reach.

    `hole` has a byte for each pixel of the box, and any value but zero is masked.
    """
    if _is_crowded(hole):
        return
    outlines, read_colours = outlines_of(hole), _outside(colours, box, hole)
    # Specks count as having halos only if many of them do, so a sample can clear them all.
    sample = with_fewer_specks(outlines)
    if len(sample) < len(outlines) / 2 and not _any_halo(segments_of(sample, hole), read_colours):
        return
    batches = list(segments_of(outlines, hole))
    results = [measure_halo(segments, read_colours) for segments in batches]
    if not any(found.width.any() for found in results):
        return
    nearby = _widths_by_cell(hole.shape, batches, [found.width for found in results])
    for segments, (width, judged) in zip(batches, results, strict=True):
        ys, xs = segments.starts[:, 0].T
        borrows = ~judged | (segments.count < FEW_SEGMENTS)
        is_own = own.holds(ys + box.top, xs + box.left)
        width = np.where(borrows, nearby[ys // _CELL, xs // _CELL], width) * is_own
        if width.any():
            yield HaloSegments(box, segments, width, judged & is_own)


def _any_halo(batches: Iterator[BoundarySegments], read_colours: ColourReader) -> bool:
    return any(measure_halo(segments, read_colours).width.any() for segments in batches)


def _blocks_with(holes: np.ndarray) -> Iterator[Box]:
    """Yield the blocks that hold holes, each cut down to the tiles that do."""
    whole = Box.around(holes > 0)
    for top in range(whole.top, whole.bottom, _BLOCK):
        for left in range(whole.left, whole.right, _BLOCK):
            holed = holes[top : top + _BLOCK, left : left + _BLOCK] > 0
            if holed.any():
                yield Box.around(holed).moved(top, left)


def _is_crowded(hole: np.ndarray) -> bool:
    """Return whether outlines lie so close together that no ray would get far."""
    rows = true_in(hole[::TILE])
    return bool(np.count_nonzero(rows[:, 1:] != rows[:, :-1]) * _MIN_SPACING > rows.size)


def _outside(colours: Colours, box: Box, hole: np.ndarray) -> ColourReader:
    height, width = hole.shape

    def read_colours(ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        rows, columns = ys.clip(0, height - 1), xs.clip(0, width - 1)
        found = colours.at(rows + box.top, columns + box.left)
        unknown = (rows != ys) | (columns != xs) | true_in(hole[rows, columns])
        found.reshape(ys.size, -1)[np.flatnonzero(unknown)] = np.nan
        return found

    return read_colours


def _widths_by_cell(
    shape: tuple[int, ...], batches: list[BoundarySegments], widths: list[np.ndarray]
) -> np.ndarray:
    cells = np.zeros((shape[0] // _CELL + 1, shape[1] // _CELL + 1), np.uint8)
    for segments, width in zip(batches, widths, strict=True):
        np.maximum.at(cells, tuple(segments.starts[:, 0].T // _CELL), width.astype(np.uint8))
    return np.asarray(cv2.dilate(cells, None))
