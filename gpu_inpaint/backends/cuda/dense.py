"""Launches kernels/dense.cu."""

import numpy as np

from ..interface import Targets, check_search
from .candidates import DeviceSource


def search_dense(source: DeviceSource, targets: Targets, best: int) -> np.ndarray:
    check_search(targets, best)
    return source.search("search_dense", targets, source.shape[0] * source.shape[1], best, best)
