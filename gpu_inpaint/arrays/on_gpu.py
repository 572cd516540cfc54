"""Leaves an image on its GPU. The host gets only the tiles that it reads, and sends back only filled ones."""

import sys
import threading
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..backends.cuda.images import read_squares, tiles_with, write_squares
from ..backends.datatypes import TILE
from ..core.crop import points_of
from ..core.tiles import count_holes, read_tiles, write_tiles

_POINTS_WORTH_A_TILE = 8  # fewer points in a tile are fetched one by one


class PartialCopy:
    """Stands in for an (H, W, C) NumPy array. Indexing it fetches what is missing from the GPU.

    `held` is zero where nothing was fetched, and takes no memory there. Tiles with NaN are fetched at once,
    so that `held` alone tells where data is missing.
    """

    flags = SimpleNamespace(c_contiguous=False)

    def __init__(self, image: Any, dtype: np.dtype) -> None:
        self.image, self.shape, self.dtype = image, image.shape, dtype
        self.stream = sys.modules["cupy"].cuda.get_current_stream()  # on which its owner may still write it
        self.held = np.zeros(image.shape, dtype)
        self.is_held = np.zeros([-(-side // TILE) for side in image.shape[:2]], bool)
        self._lock = threading.Lock()  # crops are cut in several threads
        if image.dtype.kind == "f":
            self.fetch(points_of(tiles_with(image, not_finite=True)))

    def __getitem__(self, index: tuple[Any, Any]) -> np.ndarray:
        """Take two slices, or two arrays of coordinates."""
        if not isinstance(index[0], slice):
            return self._at(*np.broadcast_arrays(*index))
        rows, columns = (range(*each.indices(side)) for each, side in zip(index, self.shape, strict=False))
        if (rows.step, columns.step) != (1, 1):
            return self._at(*np.meshgrid(rows, columns, indexing="ij"))
        top, left = rows.start // TILE, columns.start // TILE
        is_held = self.is_held[top : -(-rows.stop // TILE), left : -(-columns.stop // TILE)]
        self.fetch(np.argwhere(~is_held) + np.array([top, left]))
        return np.asarray(self.held[index])

    def fetch(self, tiles: np.ndarray) -> None:
        with self._lock:
            tiles = tiles[~self.is_held[*tiles.T]]
            if len(tiles):
                write_tiles(self.held, tiles[:, 0], tiles[:, 1], self._read(tiles * TILE, TILE))
                self.is_held[*tiles.T] = True

    def _at(self, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        ys, xs = ys.astype(np.int64) % self.shape[0], xs.astype(np.int64) % self.shape[1]
        tiles = np.ravel_multi_index((ys // TILE, xs // TILE), self.is_held.shape)
        numbers, counts = np.unique(tiles, return_counts=True)
        self.fetch(
            np.column_stack(np.unravel_index(numbers[counts >= _POINTS_WORTH_A_TILE], self.is_held.shape))
        )
        with self._lock:
            pixels, lacks = self.held[ys, xs], ~self.is_held.take(tiles)
            if lacks.any():
                pixels[lacks] = self._read(np.column_stack([ys[lacks], xs[lacks]]), 1)[:, 0, 0]
        return np.asarray(pixels)

    def _read(self, corners: np.ndarray, side: int) -> np.ndarray:
        with self.image.device, self.stream:
            return read_squares(self.image, corners, side)


def mask_on_host(mask: Any) -> np.ndarray:
    """Return a CuPy mask as a NumPy array. Only the tiles that are not empty travel."""
    on_host = np.zeros(mask.shape, mask.dtype)
    order = np.argsort(np.negative(mask.shape), kind="stable")  # any channels come last
    planes, into = (each[..., None] if mask.ndim == 2 else each.transpose(*order) for each in (mask, on_host))
    with mask.device:
        tiles = points_of(tiles_with(planes, not_finite=False))
        write_tiles(into, tiles[:, 0], tiles[:, 1], read_squares(planes, tiles * TILE, TILE))
    return on_host


def send_filled_tiles(filled: np.ndarray, hole: np.ndarray, narrowed: Any, result: Any) -> None:
    """Write the tiles with holes to an (H, W, C) CuPy array. `narrowed` turns samples into its type."""
    tiles = points_of(count_holes(hole) > 0)
    write_squares(result, tiles * TILE, narrowed(read_tiles(filled, *tiles.T)))


def copy_into(result: Any, image: Any) -> None:
    """Copy one CuPy array into another on the GPU, unless they are the same."""
    if (result.data.ptr, result.strides) == (image.data.ptr, image.strides):
        return
    if result.flags.c_contiguous and image.flags.c_contiguous:  # this compiles no kernel
        result.data.copy_from_device_async(image.data, image.nbytes)
    else:
        result[...] = image
