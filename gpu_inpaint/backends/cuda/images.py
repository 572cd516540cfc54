"""Launches kernels/images.cu, on an (H, W, C) CuPy array with any strides."""

from typing import Any

import numpy as np

from ..datatypes import TILE
from .device import blocks_for, launch_blocks
from .planes import download, upload, zeros

_EXPONENT_BITS = {2: 0x7C00, 4: 0x7F80, 8: 0x7FF0}  # by the size of a float
_MAX_BYTES = 1 << 24  # in one transfer, which bounds the pinned memory


def read_squares(image: Any, corners: np.ndarray, side: int) -> np.ndarray:
    """Return the (n, side, side, C) squares at some (y, x) corners. They are zero beyond the image's edge."""
    squares = np.empty((len(corners), side, side, image.shape[2]), image.dtype)
    for part in _parts_of(squares):
        packed = zeros((squares[part].nbytes,), np.uint8)
        _move(image, corners[part], side, packed, to_image=False)
        squares[part] = download(packed)[0].view(image.dtype).reshape(squares[part].shape)
    return squares


def write_squares(image: Any, corners: np.ndarray, squares: np.ndarray) -> None:
    for part in _parts_of(squares):
        packed = upload(np.ascontiguousarray(squares[part]).reshape(-1).view(np.uint8))
        _move(image, corners[part], squares.shape[1], packed, to_image=True)


def tiles_with(image: Any, not_finite: bool) -> np.ndarray:
    """Return which tiles hold a sample that is not zero, or with `not_finite` one that is NaN or infinite."""
    rows, columns = (-(-side // TILE) for side in image.shape[:2])
    flags = zeros((rows, columns), np.uint8)
    exponent_bits = _EXPONENT_BITS[image.itemsize] if not_finite else 0
    launch_blocks("flag_tiles", rows * columns, *_described(image), columns, exponent_bits, flags)
    return np.asarray(download(flags)[0] != 0)


def _move(image: Any, corners: np.ndarray, side: int, packed: Any, to_image: bool) -> None:
    count, on_device = len(corners), upload(corners.astype(np.int32, order="C"))
    blocks = blocks_for(count * side * side)
    launch_blocks("move_squares", blocks, *_described(image), on_device, count, side, packed, int(to_image))


def _described(image: Any) -> tuple[Any, Any]:
    """Return a kernel's `image`, which is the address of the first sample, and its `layout`."""
    import cupy

    layout = np.array([*image.shape, *image.strides, image.itemsize], np.int64)
    return cupy.ndarray((1,), np.uint8, image.data), upload(layout)


def _parts_of(squares: np.ndarray) -> list[slice]:
    step = max(1, _MAX_BYTES // max(1, squares[:1].nbytes))
    return [slice(start, start + step) for start in range(0, len(squares), step)]
