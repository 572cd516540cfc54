"""One whole fill whose checksum is known.

All backends share the host's code, so comparing their kernels cannot show a fault in a library that it uses.
"""

import zlib

import numpy as np

from ..api import inpaint
from ..backends.interface import hash32

CHECKSUM = "1bca35f8"  # `make record` renews it
_SHAPE = 150, 200


def checksum_on(backend: str) -> str:
    image, hole = _damaged_image()
    return f"{zlib.crc32(inpaint(image, hole, backend=backend)):08x}"


def _damaged_image() -> tuple[np.ndarray, np.ndarray]:
    """Return a hole with a halo, on a curved edge and on a grid. It is drawn with whole numbers only."""
    ys, xs = np.indices(_SHAPE)

    def within(radius: int, y: int, x: int) -> np.ndarray:
        return np.asarray((ys - y) ** 2 + (xs - x) ** 2 < radius * radius)

    image = np.full((*_SHAPE, 3), (150, 170, 200))
    image[(ys % 20 < 3) | (xs % 24 < 3)] = 110, 120, 130
    image[within(130, 205, 100)] = 60, 90, 40
    image[within(29, 70, 100)] = 220, 40, 30
    grain = hash32(np.arange(image.size)).reshape(image.shape) % 8
    return (image + grain).astype(np.uint8), within(28, 70, 100)
