"""The inpainting problem. Its arrays may be mapped files of any size, so only parts are ever loaded.

The image may also be a `PartialCopy` of one on a GPU, so read it only by two slices or by coordinates.
"""

from typing import NamedTuple

import numpy as np

from ..utils.bands import for_each_band
from .crop import Sketch
from .pixel_format import PixelFormat

Part = slice | tuple[slice, slice]


class HaloPixels(NamedTuple):
    """Unmasked pixels that still hold some of the removed object, in row-major order.

    A method fills them as if they were holes, but their fill is never written.
    """

    ys: np.ndarray
    xs: np.ndarray

    def within(self, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        """Return the halo pixels in a part of the image, counted from that part's corner."""
        first, last = np.searchsorted(self.ys, [rows.start, rows.stop])
        ys, xs = self.ys[first:last], self.xs[first:last]
        inside = (xs >= columns.start) & (xs < columns.stop)
        return ys[inside] - rows.start, xs[inside] - columns.start


class Problem(NamedTuple):
    """An image, its masks and its output. The masks are (H, W) of any dtype, and non-zero is true."""

    image: np.ndarray  # (H, W, C)
    mask: np.ndarray
    source: np.ndarray | None
    pixel_format: PixelFormat
    out: np.ndarray  # like the image, or the image itself
    halo: HaloPixels | None = None
    sketch: Sketch | None = None
    is_label_map: bool = False  # the solver sets this

    @staticmethod
    def in_place(image: np.ndarray, mask: np.ndarray) -> "Problem":
        """Return the problem of filling a bare array in place, from any of its unmasked pixels."""
        return Problem(image, mask, None, PixelFormat.plain(image.dtype), image)

    @property
    def limits_sources(self) -> bool:
        return self.source is not None or self.pixel_format.may_lack_data(self.image.dtype)

    def has_data(self, pixels: np.ndarray) -> np.ndarray | None:
        """Return which of these pixels hold data, or None if all do. Others are never compared or copied."""
        return self.pixel_format.has_data(pixels) if self.pixel_format.may_lack_data(pixels.dtype) else None

    def sources_in(self, part: Part) -> np.ndarray:
        sources = ~true_in(self.mask[part])
        if self.source is not None:
            sources &= true_in(self.source[part])
        if (has_data := self.has_data(without_fetching(self.image)[part])) is not None:
            sources &= has_data
        return sources

    def copy_image(self) -> None:
        if self.out is not self.image:
            for_each_band(self._copy_rows, self.mask.shape)

    def _copy_rows(self, rows: slice) -> None:
        self.out[rows] = self.image[rows]


def without_fetching(image: np.ndarray) -> np.ndarray:
    """Return what the host holds of an image on a GPU: all that was read, and all missing data."""
    return getattr(image, "held", image)


def true_in(values: np.ndarray) -> np.ndarray:
    """Return a mask as bytes of 0 and 1. Pillow's booleans are 255, which our arithmetic would misread."""
    return np.asarray((values.view(np.uint8) if values.dtype == bool else values) != 0)
