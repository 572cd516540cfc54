"""Launches kernels/rotated.cu."""

import numpy as np

from ..interface import MAX_ROTATED_RADIUS, Rotations, Targets, check_search
from .candidates import DeviceSource
from .listed import listing


def search_rotated(
    source: DeviceSource, targets: Targets, rotations: Rotations, offsets: np.ndarray | None
) -> np.ndarray:
    check_search(targets, max_radius=MAX_ROTATED_RADIUS)
    lookup, *constants = rotations
    places = source.shape[0] * source.shape[1] if offsets is None else len(offsets)
    extra = (*listing(offsets), lookup, len(lookup), *constants)
    return source.search("search_rotated", targets, places * len(lookup), 1, *extra)
