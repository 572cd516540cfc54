"""Checks on the metrics' arguments."""

import math
import numbers
from typing import Any

import numpy as np

from ..arrays.given import GivenImage


class Pair:
    """Both images as (H, W, C) float64 with a data range of 1. Where either lacks data, both are 0."""

    def __init__(
        self, truth: Any, result: Any, data_range: float | None, channel_axis: Any, mask: Any = None
    ) -> None:
        first = GivenImage(truth, channel_axis, "truth", mask)
        second = GivenImage(result, first.axis, "result")
        wanted, found = (f"{each.array.shape} {each.array.dtype.name}" for each in (first, second))
        if wanted != found:
            raise ValueError(f"result must be {wanted} like the truth, not {found}")
        if data_range is None:
            data_range = 1 if first.array.dtype.kind == "f" else 256**first.array.itemsize - 1
        if not isinstance(data_range, numbers.Real) or not 0 < float(data_range) < math.inf:
            raise ValueError(f"data_range must be a positive number, not {data_range!r}")
        self.truth, self.result = (
            each.channels_last(each.array).astype(float) / data_range for each in (first, second)
        )
        self.missing = np.zeros(first.shape, bool)
        for missing in first.missing, second.missing:
            self.missing |= False if missing is None else missing
        self.truth[self.missing] = self.result[self.missing] = 0
        self.mask = None if mask is None else first.checked_mask(mask) != 0


def not_empty(chosen: np.ndarray) -> np.ndarray:
    if not chosen.any():
        raise ValueError("mask is empty, or covers only missing data, so there is nothing to measure")
    return chosen
