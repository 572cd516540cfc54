"""The edge histogram of MPEG-7, compared as Fotsing and Cunningham (2021) do."""

import math
from typing import Any

import numpy as np

from .inputs import Pair

_BLOCKS = 1100  # about this many in an image of any size
_MIN_EDGE = 11 / 255
_GLOBAL_WEIGHT = 5
_ROOT = math.sqrt(2)
# Over a block's quarters in row-major order: vertical, horizontal, the diagonals, and no direction.
_FILTERS = np.array(
    [[1, -1, 1, -1], [1, 1, -1, -1], [_ROOT, 0, 0, -_ROOT], [0, _ROOT, -_ROOT, 0], [2, -2, -2, 2]]
)


def edge_histogram_distance(
    truth: Any, result: Any, *, data_range: float | None = None, channel_axis: int | None = None
) -> float:
    """Return the L1 distance over 80 local, 65 semi-global and 5 global bins, the last weighted by 5.

    It is 0 where both images have the same kinds of edge in the same areas.
    """
    given = Pair(truth, result, data_range, channel_axis)
    truth, result = given.truth, given.result
    if min(truth.shape[:2]) < 8:
        raise ValueError(f"an edge histogram needs at least 8 pixels a side, not {truth.shape[:2]}")
    return float(np.abs(_histogram(truth.mean(axis=2)) - _histogram(result.mean(axis=2))).sum())


def _histogram(grey: np.ndarray) -> np.ndarray:
    half = max(1, min(int(math.sqrt(grey.size / _BLOCKS)) // 2, min(grey.shape) // 8))
    areas = [np.array_split(row, 4, 1) for row in np.array_split(grey, 4)]
    local = np.array([[_shares(area, half) for area in row] for row in areas])
    corners = ((0, 0), (0, 2), (2, 0), (2, 2), (1, 1))
    squares = [local[y : y + 2, x : x + 2].mean(axis=(0, 1)) for y, x in corners]
    parts = [local, local.mean(axis=0), local.mean(axis=1), squares, _GLOBAL_WEIGHT * local.mean(axis=(0, 1))]
    return np.concatenate([np.ravel(part) for part in parts])


def _shares(area: np.ndarray, half: int) -> np.ndarray:
    """Return the share of the area's blocks whose strongest edge is of each kind."""
    rows, columns = (side // (2 * half) for side in area.shape)
    whole_blocks = area[: rows * 2 * half, : columns * 2 * half]
    quarters = whole_blocks.reshape(rows, 2, half, columns, 2, half).mean(axis=(2, 5))
    strengths = np.abs(quarters.transpose(0, 2, 1, 3).reshape(-1, 4) @ _FILTERS.T)
    kinds = strengths.argmax(axis=1)[strengths.max(axis=1) > _MIN_EDGE]
    return np.bincount(kinds, minlength=len(_FILTERS)) / (rows * columns)
