"""Filters for float32 planes of which only some pixels are known."""

from collections.abc import Callable

import cv2
import numpy as np

_TINY = 1e-6


def by_four_channels(operation: Callable[[np.ndarray], np.ndarray], planes: np.ndarray) -> np.ndarray:
    """Apply an OpenCV operation to any number of channels, and keep the channel axis if there is one."""
    if planes.ndim == 2:
        return operation(np.ascontiguousarray(planes))
    groups = (np.ascontiguousarray(planes[..., first : first + 4]) for first in range(0, planes.shape[2], 4))
    results = [np.atleast_3d(operation(group)) for group in groups]
    return results[0] if len(results) == 1 else np.dstack(results)


def grey_of(levels: np.ndarray, colours: int) -> np.ndarray:
    return np.asarray(sum(levels[..., channel] for channel in range(colours)) / np.float32(colours))


def largest_of(levels: np.ndarray) -> np.ndarray:
    """Return the largest value among each pixel's channels. It is far faster than `max` along that axis."""
    return np.asarray(np.maximum.reduce(list(np.moveaxis(levels, -1, 0))))


def blurred(plane: np.ndarray, sigma: float) -> np.ndarray:
    return np.asarray(cv2.GaussianBlur(plane.astype(np.float32, copy=False), (0, 0), sigma))


def local_mean(values: np.ndarray, is_known: np.ndarray, sigma: float) -> np.ndarray:
    """Return the Gaussian mean of the known values around each pixel. The values may have channels."""
    weights = blurred(is_known, sigma) + _TINY
    if values.ndim == 2:
        return np.asarray(blurred(values * is_known, sigma) / weights)
    sums = np.atleast_3d(blurred(values * is_known[..., None], sigma))
    return np.asarray(sums / weights[..., None])


def detail_of(plane: np.ndarray, is_known: np.ndarray, sigma: float) -> np.ndarray:
    """Return a plane without its slow changes. It is zero where it is not known."""
    return np.asarray((plane - local_mean(plane, is_known, sigma)) * is_known)


def distance_to(flags: np.ndarray) -> np.ndarray:
    distances = cv2.distanceTransform((~flags).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return np.asarray(np.minimum(distances, sum(flags.shape)))


def spread(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Continue (h, w, C) values smoothly into where their weight is 0, by pull-push (Gortler et al. 1996)."""
    weights = weights.astype(np.float32, copy=False)
    weighted = values * weights[..., None]
    if max(weights.shape) <= 2:
        return np.asarray(
            np.zeros_like(weighted) + weighted.sum(axis=(0, 1)) / (weights.sum() + _TINY * _TINY)
        )
    share = cv2.pyrDown(weights)
    means = by_four_channels(cv2.pyrDown, weighted) / (share[..., None] + _TINY * _TINY)
    coarse = spread(means, np.minimum(2 * share, 1))
    smooth = by_four_channels(lambda some: cv2.pyrUp(some, dstsize=weights.shape[::-1]), coarse)
    return np.asarray(weighted + (1 - weights[..., None]) * smooth)


def stretched_to_bytes(grey: np.ndarray) -> np.ndarray:
    grey = grey.clip(0, 255)
    return np.asarray(np.rint((grey - grey.min()) * (255 / max(np.ptp(grey), 1))), np.uint8)


def grid_of(ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
    """Return the (len(ys), len(xs), 2) places of a grid, as (x, y)."""
    return np.dstack(np.meshgrid(xs.astype(np.float32), ys.astype(np.float32)))


def sampled(planes: np.ndarray, places: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    """Return the values at (h, w, 2) places, which are (x, y). The edge goes on beyond the planes."""
    border = cv2.BORDER_REPLICATE
    return by_four_channels(
        lambda some: cv2.remap(some, places, None, interpolation, borderMode=border), planes
    )


def flags_at(flags: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the flags at (h, w, 2) places. Those beyond the edge are false."""
    return np.asarray(cv2.remap(flags.view(np.uint8), places, None, cv2.INTER_NEAREST)).view(bool)
