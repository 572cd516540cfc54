"""Reads any image as levels from 0 to 255, a part at a time and at any reduction."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ..core.pixel_format import PixelFormat
from ..core.problem import Part, true_in
from ..core.value_range import shown_range
from ..utils.bands import bands
from ..utils.box import Box
from .planes import by_four_channels

_SAMPLE_SIDE = 150
# Deep samples whose median is under this share of white are taken for linear, and get a screen's gamma.
_MAX_LINEAR_MEDIAN, _GAMMA = 0.08, 2.2
_MOST_LEVELS = 1e6  # this keeps sums of squares finite in float32


class Reduced(NamedTuple):
    """A part of a photograph, in which each pixel stands for a square of `zoom` pixels along a side."""

    levels: np.ndarray  # (h, w, C) float32: the mean of the square's usable pixels
    share: np.ndarray  # (h, w) float32: how much of the square is usable
    box: Box  # in the photograph; it may reach past the edge
    zoom: int

    @property
    def is_usable(self) -> np.ndarray:
        return self.share > 0.5

    @property
    def to_photograph(self) -> np.ndarray:
        """The homography from its own (x, y) to the photograph's."""
        zoom, centre = self.zoom, (self.zoom - 1) / 2
        return np.array([[zoom, 0, self.box.left + centre], [0, zoom, self.box.top + centre], [0, 0, 1]])


class _Scale(NamedTuple):
    black: float
    span: float
    power: float


class Photograph:
    """An (H, W, C) image whose first `colours` channels show the scene. What `mask` marks is not usable."""

    def __init__(
        self, pixels: np.ndarray, pixel_format: PixelFormat, colours: int, mask: np.ndarray | None = None
    ) -> None:
        self.pixels, self.pixel_format, self.colours, self.mask = pixels, pixel_format, colours, mask
        self.whole = Box(0, pixels.shape[0], 0, pixels.shape[1])

    def usable_in(self, part: Part, under_mask: bool = False) -> np.ndarray:
        """Return the pixels that hold data, are opaque and are not masked, or else those that are masked."""
        pixels, alpha = self.pixels[part], self.pixel_format.alpha
        usable = self.pixel_format.has_data(pixels)
        if alpha is not None:
            usable &= pixels[..., alpha] > self.pixel_format.opaque / 2
        if self.mask is not None:
            usable &= true_in(self.mask[part]) == under_mask
        return usable

    def reduced(self, box: Box, zoom: int, under_mask: bool = False) -> Reduced:
        """Return a part that starts inside the image. With `under_mask`, only masked pixels are read."""
        height, width = (-(-side // zoom) for side in box.shape)
        box = Box(box.top, box.top + height * zoom, box.left, box.left + width * zoom)
        means = np.zeros((height, width, self.pixels.shape[2]), np.float32)
        share = np.zeros((height, width), np.float32)
        for rows in bands(box.overlap(self.whole).shape, zoom):
            part = box.with_rows(rows).slices()
            usable = self.usable_in(part, under_mask)
            values = self._shares_of_white(self.pixels[part])
            values[~usable] = 0
            band_means, band_share = _block_means(values, zoom), _block_means(usable.astype(np.float32), zoom)
            into = np.s_[rows.start // zoom :, :]
            means[into][: len(band_share), : band_share.shape[1]] = band_means.reshape(*band_share.shape, -1)
            share[into][: len(band_share), : band_share.shape[1]] = band_share
        means /= np.maximum(share, 1e-6)[..., None]
        return Reduced(255 * _raised(means, self._scale.power), share, box, zoom)

    def samples_of(self, levels: np.ndarray) -> np.ndarray:
        """Return the samples that those levels stand for, in the image's type and within its range."""
        black, span, power = self._scale
        samples = _raised(levels / np.float64(255), 1 / power) * span + black
        dtype = self.pixels.dtype
        if dtype.kind != "f":
            return np.asarray(np.rint(samples).clip(np.iinfo(dtype).min, self._highest), dtype)
        return np.asarray(samples.clip(self._lowest, self._highest), dtype)

    @functools.cached_property
    def _sample(self) -> np.ndarray:
        """The colours of some usable pixels, from all over the image."""
        height, width = self.whole.shape
        sparse = np.s_[:: height // _SAMPLE_SIDE | 1, :: width // _SAMPLE_SIDE | 1]
        return np.asarray(self.pixels[sparse][self.usable_in(sparse), : self.colours], float)

    @property
    def _lowest(self) -> float:
        return 0 if self._sample.min(initial=0) >= 0 else float(np.finfo(self.pixels.dtype).min)

    @property
    def _highest(self) -> float:
        """White, unless the image has brighter values, as one of high dynamic range has."""
        white = self.pixel_format.opaque
        is_brighter = self.pixels.dtype.kind == "f" and self._sample.max(initial=0) > white
        return float(np.finfo(self.pixels.dtype).max) if is_brighter else white

    @functools.cached_property
    def _scale(self) -> _Scale:
        if self.pixels.dtype == np.uint8 or not self._sample.size:
            return _Scale(0, self.pixel_format.opaque, 1)
        black, white = shown_range(self._sample, self.pixel_format.opaque)
        is_linear = np.median(self._sample) - black < _MAX_LINEAR_MEDIAN * (white - black)
        return _Scale(black, white - black, 1 / _GAMMA if is_linear else 1)

    def _shares_of_white(self, samples: np.ndarray) -> np.ndarray:
        black, span, _ = self._scale
        if samples.dtype.kind != "f":
            return np.asarray((samples - np.float32(black) if black else samples) * np.float32(1 / span))
        with np.errstate(all="ignore"):  # what is not usable may be anything
            return np.asarray(
                ((samples - np.float64(black)) / span).clip(-_MOST_LEVELS, _MOST_LEVELS), np.float32
            )


def _raised(values: np.ndarray, power: float) -> np.ndarray:
    return values if power == 1 else np.copysign(np.abs(values) ** power, values)


def _block_means(plane: np.ndarray, zoom: int) -> np.ndarray:
    """Reduce by whole blocks. What is missing from the last ones counts as zero."""
    if zoom == 1:
        return plane
    height, width = (-(-side // zoom) for side in plane.shape[:2])
    padding = [(0, height * zoom - len(plane)), (0, width * zoom - plane.shape[1]), (0, 0)]
    padded = np.pad(plane, padding[: plane.ndim]) if np.any(padding) else plane
    return by_four_channels(
        lambda some: cv2.resize(some, (width, height), interpolation=cv2.INTER_AREA), padded
    )
