"""Describes what an image's samples mean beyond their values, such as transparency and missing data."""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..backends.datatypes import HOLE, KNOWN
from .crop import Crop

_SNAP, _MOSTLY = 0.04, 0.8  # for a cut-out: an image that is mostly clear or opaque


def peak_of(dtype: np.dtype) -> float:
    return 1.0 if dtype.kind == "f" else np.iinfo(dtype).max


class NoData(NamedTuple):
    """Samples that stand for missing ones."""

    values: tuple[float, ...]  # by channel; NaN for one that has none
    together: bool  # a pixel is missing only if every channel has its value, and not if any has

    def by_channel(self) -> list[tuple[int, float]]:
        return [(channel, value) for channel, value in enumerate(self.values) if not math.isnan(value)]

    def spares(self, pixels: np.ndarray) -> np.ndarray:
        differs = np.array([pixels[..., channel] != value for channel, value in self.by_channel()])
        return np.asarray(differs.any(axis=0) if self.together else differs.all(axis=0))


class PixelFormat(NamedTuple):
    alpha: int | None = None  # the index of the alpha channel
    opaque: float = 1  # the greatest value of a sample, and so of alpha
    colours: int = 0  # how many channels alpha applies to; 0 if they are premultiplied already
    no_data: NoData | None = None
    validity: int | None = None  # a channel that is zero where data is missing
    carried: int = 0  # this many channels at the end are copied with the others, but never compared

    @staticmethod
    def plain(dtype: np.dtype) -> "PixelFormat":
        """Return the format of a bare array, in which only NaN and infinity are special."""
        return PixelFormat(opaque=peak_of(dtype))

    def may_lack_data(self, dtype: np.dtype) -> bool:
        return dtype.kind == "f" or self.no_data is not None or self.validity is not None

    def with_clear_as_missing(self, dtype: np.dtype) -> "PixelFormat":
        """Treat transparent pixels as missing data, as GDAL does if the image has no other way to mark it."""
        return self if self.may_lack_data(dtype) else self._replace(validity=self.alpha)

    def has_data(self, pixels: np.ndarray) -> np.ndarray:
        has = np.ones(pixels.shape[:-1], bool)
        for channel in np.moveaxis(pixels, -1, 0) if pixels.dtype.kind == "f" else ():
            has &= np.isfinite(channel)
        if self.no_data is not None:
            has &= self.no_data.spares(pixels)
        if self.validity is not None:
            has &= pixels[..., self.validity] != 0
        return has


@contextlib.contextmanager
def as_plain_values(crop: Crop, pixel_format: PixelFormat) -> Iterator[Crop]:
    """Yield a crop whose channels can all be compared and blended alike, and copy its fill back."""
    if pixel_format.alpha is None or _is_opaque(crop, pixel_format):
        yield crop
    else:
        weighted = crop._replace(pixels=_premultiplied(crop.pixels, pixel_format))
        yield weighted
        hole = crop.state == HOLE
        known_alpha = crop.pixels[..., pixel_format.alpha][crop.state & KNOWN > 0]
        snap = _snap_for(known_alpha, pixel_format)
        crop.pixels[hole] = _straight(weighted.pixels[hole], pixel_format, snap)
    if pixel_format.no_data is not None:
        hole = crop.state == HOLE
        values = crop.pixels[hole]
        avoid_no_data(values, pixel_format.no_data)
        crop.pixels[hole] = values


def _snap_for(known_alpha: np.ndarray, pixel_format: PixelFormat) -> float:
    """Return how near to clear or opaque a filled alpha must be to snap there. Hard outlines stay hard."""
    is_plain = (known_alpha == 0) | (known_alpha == pixel_format.opaque)
    if is_plain.all():
        return 0.5
    return _SNAP if is_plain.mean() > _MOSTLY else 0


def _is_opaque(crop: Crop, pixel_format: PixelFormat) -> bool:
    is_translucent = crop.pixels[..., pixel_format.alpha] != pixel_format.opaque
    return not ((is_translucent) & (crop.state & KNOWN > 0)).any()


def _premultiplied(pixels: np.ndarray, pixel_format: PixelFormat) -> np.ndarray:
    """Multiply the colours by alpha, so that colour hidden under transparency counts for nothing."""
    weighted = pixels.copy()
    share = pixels[..., pixel_format.alpha] / np.float32(pixel_format.opaque)
    with np.errstate(invalid="ignore"):  # what is not known may be infinite
        for channel in range(pixel_format.colours):
            weighted[..., channel] = _as_samples(pixels[..., channel] * share, pixels.dtype)
    return weighted


def _straight(values: np.ndarray, pixel_format: PixelFormat, snap: float) -> np.ndarray:
    share = values[:, pixel_format.alpha, None] / np.float64(pixel_format.opaque)
    clear = share[:, 0] <= snap
    colours = values[:, : pixel_format.colours] / np.where(clear[:, None], 1, share)
    values[:, : pixel_format.colours] = _as_samples(colours, values.dtype)
    values[clear, : pixel_format.colours or pixel_format.alpha] = values[clear, pixel_format.alpha] = 0
    if snap:
        values[share[:, 0] > 1 - snap, pixel_format.alpha] = pixel_format.opaque
    if values.dtype.kind == "u":  # a format of 10 or 12 bits holds less than its type
        straight = values[:, : pixel_format.colours]
        np.minimum(straight, int(pixel_format.opaque), out=straight)
    return values


def _as_samples(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    return values if dtype.kind == "f" else np.rint(values).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)


def avoid_no_data(values: np.ndarray, no_data: NoData) -> None:
    """Move each of (n, C) filled values by the smallest step if it happens to equal the no-data value."""
    dtype, missing = values.dtype, ~no_data.spares(values)
    for channel, value in no_data.by_channel():
        toward = -1 if value > 0 else 1
        nearby = value + toward
        if dtype.kind == "f":
            nearby = np.nextafter(dtype.type(value), dtype.type(toward * np.inf))
        values[missing & (values[:, channel] == value), channel] = nearby
