"""Launches kernels/dense.cu."""

import numpy as np

from ..interface import CONTEXT, NO_MATCH, Targets, check_search
from .candidates import DeviceSource, SearchSize, box_shapes
from .device import WARP, words


def search_dense(source: DeviceSource, targets: Targets, best: int) -> np.ndarray:
    check_search(targets, best)
    count, side = targets.roles.shape[:2]
    compared = owners, ys, xs = np.nonzero(targets.roles)
    roles = targets.roles[compared]
    taps = np.zeros((len(roles) + 1, 3), np.int32)  # one more, so that it is never empty
    taps[:-1, 0] = (ys - side // 2) * source.shape[1] + xs - side // 2
    taps[:-1, 1], taps[:-1, 2] = words(targets.pixels)[compared].view(np.int32), roles
    starts = np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)
    context_sizes = np.bincount(owners[roles == CONTEXT], minlength=count).astype(np.int32)

    heights, widths = box_shapes(targets.table)
    size = SearchSize(int((heights * -(-widths // WARP)).max()) * WARP, len(taps))
    bounds = np.full(count, NO_MATCH)
    return source.search("search_dense", targets.table, size, best, taps, starts, context_sizes, bounds, best)
