"""Changes to a mask's shape, a band of rows at a time."""

from pathlib import Path

import cv2
import numpy as np

from ..files.options import Options
from ..files.storage import Room
from ..support.bands import bands


def size_of(shape: tuple[int, ...]) -> str:
    return f"{shape[1]} x {shape[0]}"


def fitted(
    marked: np.ndarray, shape: tuple[int, ...], path: Path, options: Options, room: Room
) -> np.ndarray:
    if marked.shape == shape:
        return marked
    if not options.resize_mask:
        turned = marked.shape == shape[::-1]
        advice = "draw it on the upright picture" if turned else "pass --resize-mask to stretch it"
        raise ValueError(f"{path}: is {size_of(marked.shape)} and the picture is {size_of(shape)}; {advice}")
    # A pixel is marked if any that it covers is, so that hairlines outlive a reduction.
    tops, lefts = (
        (np.arange(new) + (new > old) / 2) * old // new for old, new in zip(marked.shape, shape, strict=True)
    )
    tops, resized = np.append(tops, len(marked)).astype(int), room.array(shape, bool)
    for rows in bands(shape):
        first = tops[rows.start]
        band = marked[first : max(tops[rows.stop], tops[rows.stop - 1] + 1)]
        band = np.logical_or.reduceat(band, tops[rows] - first, axis=0)
        resized[rows] = np.logical_or.reduceat(band, lefts.astype(int), axis=1)
    return resized


def grown(hole: np.ndarray, radius: int, room: Room) -> np.ndarray:
    grown = room.array(hole.shape, bool)
    for rows in bands(hole.shape, radius):
        top = max(0, rows.start - radius)
        clear = ~hole[top : rows.stop + radius]
        if not clear.all():
            distance = cv2.distanceTransform(
                np.ascontiguousarray(clear).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
            )
            grown[rows] = distance[rows.start - top : rows.stop - top] < radius + 0.5
    return grown
