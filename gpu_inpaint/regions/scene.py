"""A picture and its masks, of any size. They may be mapped files, so only parts are ever loaded."""

from typing import NamedTuple

import numpy as np

from ..bands import bands

Part = slice | tuple[slice, slice]


class Scene(NamedTuple):
    """The masks are (H, W) of any dtype, and non-zero is true."""

    image: np.ndarray  # (H, W, C)
    mask: np.ndarray
    source: np.ndarray | None
    visible: np.ndarray | None  # the other pixels are neither compared nor copied
    out: np.ndarray  # like the image, or the image itself

    def allowed(self, part: Part) -> np.ndarray:
        """Where the caller lets patches come from, whatever the mask says."""
        allowed = np.ones(self.mask[part].shape, bool)
        for limit in (self.source, self.visible):
            if limit is not None:
                allowed &= true_in(limit[part])
        return allowed

    def check_finite(self) -> None:
        for rows in bands(self.mask.shape) if self.image.dtype.kind == "f" else ():
            finite = np.isfinite(self.image[rows])
            if finite.all():
                continue
            wrong = ~finite.all(axis=2) & ~true_in(self.mask[rows])
            if (wrong if self.visible is None else wrong & true_in(self.visible[rows])).any():
                raise ValueError("image has NaN or infinity outside the mask; add those pixels to the mask")

    def copy_image(self) -> None:
        if self.out is not self.image:
            for rows in bands(self.mask.shape):
                self.out[rows] = self.image[rows]


def true_in(values: np.ndarray) -> np.ndarray:
    """As bytes of 0 and 1. Pillow's boolean arrays hold 255, which our byte arithmetic would misread."""
    return np.asarray((values.view(np.uint8) if values.dtype == bool else values) != 0)
