"""Runs the network that training/ makes."""

import threading
from pathlib import Path

import cv2
import numpy as np

from .cells import to_cells, to_dots
from .tiles import GRID

WEIGHTS = Path(__file__).with_name("network.onnx")
LIGHT, DARK = 0, 1
# OpenCV keeps a network's buffers in the network, so threads cannot share one.
_own = threading.local()


def odds_of(rgb: np.ndarray) -> list[np.ndarray]:
    """The log odds of a light and of a dark mark, at half size. The planes may reach past the picture."""
    if not hasattr(_own, "network"):
        # From bytes, since on Windows OpenCV cannot open every path.
        _own.network = cv2.dnn.readNetFromONNX(buffer=np.frombuffer(WEIGHTS.read_bytes(), np.uint8))
    height, width = rgb.shape[:2]
    padded = cv2.copyMakeBorder(rgb, 0, -height % GRID, 0, -width % GRID, cv2.BORDER_REPLICATE)
    _own.network.setInput(to_cells(padded)[None])
    return [to_dots(cells) for cells in np.split(_own.network.forward()[0], 2)]
