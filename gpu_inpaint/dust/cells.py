"""The layout of the network's input and output. Training uses it too.

The network works on cells of 4 x 4 pixels, whose pixels are its channels. Layers with as few channels as an
image has would leave most of a processor's vector units idle.
"""

import cv2
import numpy as np

CELL = 4
# Colour is read, and marks are told, at half size.
DOT = 2
DOTS_PER_CELL = CELL // DOT
INPUT_CHANNELS = 32
# The log odds of a light and of a dark mark, for each dot of a cell.
OUTPUT_CHANNELS = 2 * DOTS_PER_CELL**2
MID_GREY = 128
# Faint marks on a quiet sky and strong ones on foliage differ by a factor. A logarithm makes that a shift,
# which a small network learns far sooner.
_SIGNED = np.arange(256) - MID_GREY
_SOFT_DIFFERENCE = np.rint(MID_GREY + 32 * np.arcsinh(_SIGNED / 5)).astype(np.uint8)
_SOFT_AMOUNT = np.rint(MID_GREY + 60 * np.log((np.arange(256) + 1) / 5)).clip(0, 255).astype(np.uint8)


def to_cells(rgb: np.ndarray) -> np.ndarray:
    """Turn (height, width, 3) bytes into the network's int16 input: cells of INPUT_CHANNELS, in a border.

    A cell holds its ground, which is the median of the cells round it; how its pixels differ from the ground
    in brightness and its dots in colour; and how sharp or grainy each dot is.
    """
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    dots = cv2.cvtColor(halved(rgb), cv2.COLOR_RGB2YCrCb)
    _, redness, blueness = cv2.split(dots)
    means = halved(dots)
    grounds = cv2.split(cv2.medianBlur(means, 5))
    channels = [means[..., 0], *grounds]
    for plane, ground in zip((grey, redness, blueness), grounds, strict=True):
        enlarged = cv2.resize(ground, plane.shape[::-1], interpolation=cv2.INTER_LINEAR_EXACT)
        difference = cv2.addWeighted(plane, 1, enlarged, -1, MID_GREY)
        channels += _channels_of(cv2.LUT(difference, _SOFT_DIFFERENCE), len(ground))
    sharpness = halved(cv2.absdiff(grey, cv2.GaussianBlur(grey, (3, 3), 0)))
    channels += _channels_of(cv2.LUT(sharpness, _SOFT_AMOUNT), len(means))
    cells = np.zeros((len(means) + 2, means.shape[1] + 2, INPUT_CHANNELS), np.int16)
    np.subtract(cv2.merge(channels), np.int16(MID_GREY), out=cells[1:-1, 1:-1], dtype=np.int16)
    return cells


def halved(image: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))


def _channels_of(plane: np.ndarray, rows: int) -> list[np.ndarray]:
    """Split a plane that is `rows` cells high into one channel for each position within a cell."""
    side = len(plane) // rows
    return [channel for row in range(side) for channel in cv2.split(plane[row::side].reshape(rows, -1, side))]


def to_dots(cells: np.ndarray) -> np.ndarray:
    """Turn the network's int16 output into a plane for light marks and one for dark, at half size."""
    inside = cells[1:-1, 1:-1, :OUTPUT_CHANNELS]
    rows, columns, _ = inside.shape
    # The two dots in one row of a cell move together, as one 32-bit word.
    words = inside.view(np.int32).reshape(rows, columns, 2, DOTS_PER_CELL)
    planes = np.ascontiguousarray(words.transpose(2, 0, 3, 1)).view(np.int16)
    return planes.reshape(2, rows * DOTS_PER_CELL, columns * DOTS_PER_CELL)
