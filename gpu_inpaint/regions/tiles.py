"""The mask on a coarse grid, where even the largest picture is small enough to plan on."""

from collections.abc import Callable

import numpy as np

from ..backends.levels import TILE
from ..support.bands import bands
from .scene import true_in


def count_tiles(shape: tuple[int, ...], read: Callable[[slice], np.ndarray]) -> np.ndarray:
    """How many pixels of each tile are true in what `read` gives for a band of rows."""
    counts = np.zeros((-(-shape[0] // TILE), -(-shape[1] // TILE)), np.uint16)
    starts = np.arange(0, shape[1], TILE)
    for rows in bands(shape, TILE):
        band = read(rows).view(np.uint8)
        for top in range(0, len(band), TILE) if band.any() else ():
            columns = band[top : top + TILE].sum(axis=0, dtype=np.uint8)
            counts[(rows.start + top) // TILE] = np.add.reduceat(columns, starts, dtype=np.uint16)
    return counts


def count_holes(mask: np.ndarray) -> np.ndarray:
    return count_tiles(mask.shape, lambda rows: true_in(mask[rows]))
