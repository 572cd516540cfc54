"""Launches kernels/listed.cu."""

import numpy as np

from ..interface import Targets, check_search
from .candidates import DeviceSource


def search_listed(source: DeviceSource, targets: Targets, offsets: np.ndarray) -> np.ndarray:
    check_search(targets)
    return source.search("search_listed", targets, len(offsets), 1, *listing(offsets))


def listing(offsets: np.ndarray | None) -> tuple[np.ndarray | None, int]:
    """A kernel's `offsets` and `count`. CuPy passes None as a null pointer."""
    if offsets is None:
        return None, -1
    return offsets if len(offsets) else None, len(offsets)
