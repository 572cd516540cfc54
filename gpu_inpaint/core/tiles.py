"""Reads and counts an image by tiles. On their grid even the largest image is small enough to plan on."""

from collections.abc import Callable

import numpy as np

from ..backends.datatypes import TILE
from ..utils.bands import for_each_band
from .problem import true_in


def count_tiles(shape: tuple[int, ...], read: Callable[[slice], np.ndarray]) -> np.ndarray:
    """Return how many pixels of each tile are true in what `read` gives for a band of rows."""
    counts = np.zeros((-(-shape[0] // TILE), -(-shape[1] // TILE)), np.uint16)

    def count_band(rows: slice) -> None:
        counts[rows.start // TILE : -(-rows.stop // TILE)] = _counts_in(read(rows).view(np.uint8))

    for_each_band(count_band, shape, TILE)
    return counts


def _counts_in(flags: np.ndarray) -> np.ndarray:
    height, width = flags.shape
    whole_rows = height // TILE
    by_column = np.zeros((-(-height // TILE), width + -width % TILE), np.uint8)
    in_whole_rows = flags[: whole_rows * TILE].reshape(whole_rows, TILE, width)
    in_whole_rows.sum(axis=1, dtype=np.uint8, out=by_column[:whole_rows, :width])
    by_column[whole_rows:, :width] = flags[whole_rows * TILE :].sum(axis=0, dtype=np.uint8)
    return np.asarray(np.einsum("rct->rc", by_column.reshape(len(by_column), -1, TILE), dtype=np.uint16))


def by_tile(plane: np.ndarray) -> np.ndarray:
    """Return a view of (rows, columns, TILE, TILE, ...), without the tiles that the plane's edge cuts."""
    rows, columns = plane.shape[0] // TILE, plane.shape[1] // TILE
    whole = plane[: rows * TILE, : columns * TILE]
    return whole.reshape(rows, TILE, columns, TILE, *plane.shape[2:]).swapaxes(1, 2)


def read_tiles(plane: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return those tiles as (n, TILE, TILE, ...), with zeros past the plane's edge."""
    tiles = np.zeros((len(rows), TILE, TILE, *plane.shape[2:]), plane.dtype)
    is_whole = _are_whole(plane, rows, columns)
    tiles[is_whole] = by_tile(plane)[rows[is_whole], columns[is_whole]]
    for number in np.flatnonzero(~is_whole):
        part = _tile_at(plane, rows[number], columns[number])
        tiles[number, : part.shape[0], : part.shape[1]] = part
    return tiles


def write_tiles(plane: np.ndarray, rows: np.ndarray, columns: np.ndarray, tiles: np.ndarray) -> None:
    is_whole = _are_whole(plane, rows, columns)
    by_tile(plane)[rows[is_whole], columns[is_whole]] = tiles if is_whole.all() else tiles[is_whole]
    for number in np.flatnonzero(~is_whole):
        part = _tile_at(plane, rows[number], columns[number])
        part[:] = tiles[number, : part.shape[0], : part.shape[1]]


def _are_whole(plane: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.asarray((rows < plane.shape[0] // TILE) & (columns < plane.shape[1] // TILE))


def _tile_at(plane: np.ndarray, row: int, column: int) -> np.ndarray:
    return plane[row * TILE : (row + 1) * TILE, column * TILE : (column + 1) * TILE]


def count_holes(mask: np.ndarray) -> np.ndarray:
    return count_tiles(mask.shape, lambda rows: true_in(mask[rows]))
