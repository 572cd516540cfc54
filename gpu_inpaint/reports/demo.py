"""A repair of a photograph that ships with scikit-image."""

from pathlib import Path

import cv2
import numpy as np
from skimage import data

from ..api import inpaint
from ..regions.fill import Progress
from .panels import check_sheet, panel_of, write_sheet


def damaged_sample() -> tuple[np.ndarray, np.ndarray]:
    """The undamaged picture, and a mask of scratches, dust, a lost block and a tear."""
    picture = data.coffee()
    mask = np.zeros(picture.shape[:2], np.uint8)
    scratches = [(20, 60), (200, 150), (400, 180), (590, 290)], [(330, 10), (300, 200), (220, 390)]
    for points in scratches:
        cv2.polylines(mask, [np.array(points)], False, 1, 3)
    for x, y in np.random.default_rng(0).integers((600, 400), size=(40, 2)).tolist():
        cv2.circle(mask, (x, y), 3, 1, -1)
    cv2.rectangle(mask, (70, 215), (105, 250), 1, -1)
    cv2.ellipse(mask, (520, 110), (55, 36), 30, 0, 360, 1, -1)
    return picture, mask > 0


def write_demo(path: Path, backend: str, overwrite: bool, progress: Progress) -> None:
    check_sheet(path, overwrite)
    picture, mask = damaged_sample()
    before = np.where(mask[..., None], np.uint8(255), picture)
    after = inpaint(before, mask, backend=backend, progress=progress)
    write_sheet({"before": panel_of(before), "after": panel_of(after)}, path, overwrite)
