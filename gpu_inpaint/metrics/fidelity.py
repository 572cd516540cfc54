"""Measures that compare pixel with pixel."""

import math
from typing import Any

import numpy as np
from skimage import metrics

from ..core.crop import dilated
from .inputs import Pair, not_empty

_SSIM_WINDOW = 7


def psnr(
    truth: Any,
    result: Any,
    mask: Any = None,
    *,
    data_range: float | None = None,
    per_channel: bool = False,
    channel_axis: int | None = None,
) -> Any:
    """Return the peak signal-to-noise ratio in dB, which is infinite for equal images.

    Parameters
    ----------
    truth, result : (H, W) or (H, W, C) array
    mask : (H, W) array, optional
        Measure only its true or non-zero pixels.
    data_range : float, optional
        By default the span of an integer dtype, and 1 for floats.
    per_channel : bool
        Return an array with a value for each channel.
    channel_axis : int, optional
        This is as for `inpaint`.
    """
    if channel_axis is None and mask is None and not per_channel:
        channel_axis = -1  # the result is the same for any
    return _psnr(Pair(truth, result, data_range, channel_axis, mask), per_channel)


def _psnr(given: Pair, per_channel: bool = False) -> Any:
    chosen = not_empty(~given.missing if given.mask is None else given.mask & ~given.missing)
    truth, result = given.truth[chosen], given.result[chosen]
    pairs = zip(truth.T, result.T, strict=True) if per_channel else [(truth, result)]
    with np.errstate(divide="ignore"):
        values = [metrics.peak_signal_noise_ratio(*pair, data_range=1) for pair in pairs]
    return np.array(values) if per_channel else float(values[0])


def ssim(
    truth: Any,
    result: Any,
    mask: Any = None,
    *,
    data_range: float | None = None,
    per_channel: bool = False,
    channel_axis: int | None = None,
) -> Any:
    """Return the mean structural similarity of 7 x 7 windows, which is 1 for equal images.

    The arguments are those of `psnr`. With a mask, the windows are centred on it; else they lie in the image.
    """
    return _ssim(Pair(truth, result, data_range, channel_axis, mask), per_channel)


def _ssim(given: Pair, per_channel: bool = False) -> Any:
    truth, result, reach = given.truth, given.result, _SSIM_WINDOW // 2
    if min(truth.shape[:2]) < _SSIM_WINDOW:
        raise ValueError(f"ssim needs at least {_SSIM_WINDOW} pixels a side, not {truth.shape[:2]}")
    _, local = metrics.structural_similarity(truth, result, data_range=1, channel_axis=2, full=True)
    inner = np.pad(np.ones_like(given.missing[reach:-reach, reach:-reach]), reach)
    centres = inner if given.mask is None else given.mask
    values = local[not_empty(centres & ~dilated(given.missing, reach))].mean(axis=0)
    return values if per_channel else float(values.mean())


def quality_factor(
    truth: Any, result: Any, *, data_range: float | None = None, channel_axis: int | None = None
) -> float:
    """Return the PSNR times seven measures, each scaled to be 1 for equal images and less otherwise.

    They are SSIM; luminance agreement; 1 minus each of the mean squared error, the normalised absolute error
    and the average difference; and the cross-correlation and structural content, each as a ratio up to 1.
    """
    given = Pair(truth, result, data_range, channel_axis)
    fidelity = _psnr(given)
    if math.isinf(fidelity):
        return math.inf
    a, b = given.truth[~given.missing], given.result[~given.missing]
    factors = [
        _ssim(given),
        _ratio(2 * a.mean() * b.mean(), a.mean() ** 2 + b.mean() ** 2),
        1 - np.mean((a - b) ** 2),
        1 - np.abs(a - b).sum() / max(np.abs(a).sum(), 1e-300),
        1 - abs(np.mean(a - b)),
        _ratio((a * b).sum(), (a * a).sum()),
        _ratio((a * a).sum(), (b * b).sum()),
    ]
    return float(fidelity * np.clip(factors, 0, 1).prod())


def _ratio(a: float, b: float) -> float:
    return 1.0 if a == b else min(a, b) / max(a, b, 1e-300)
