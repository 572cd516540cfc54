"""A repair and a removal, on photographs that ship with scikit-image."""

from pathlib import Path

import cv2
import numpy as np
from skimage import data

from ..api import inpaint
from ..regions.fill import Progress
from ..window.views import dilated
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


def object_sample() -> tuple[np.ndarray, np.ndarray]:
    """A picture, and a rough outline of the rocket in it."""
    picture = data.rocket()[27:, 20:620]
    outline = [(283, 92), (322, 92), (324, 305), (340, 330), (340, 380), (262, 380), (262, 330), (278, 305)]
    return picture, cv2.fillPoly(np.zeros(picture.shape[:2], np.uint8), [np.array(outline)], 1) > 0


def write_demo(path: Path, backend: str, overwrite: bool, progress: Progress) -> None:
    check_sheet(path, overwrite)
    picture, damage = damaged_sample()
    damaged = np.where(damage[..., None], np.uint8(255), picture)
    scene, rocket = object_sample()
    outlined = np.where((dilated(rocket, 1) & ~rocket)[..., None], np.uint8(255), scene)
    panels = {"damaged": damaged, "repaired": inpaint(damaged, damage, backend=backend)}
    progress(1, 2)
    panels |= {"outlined": outlined, "removed": inpaint(scene, rocket, backend=backend)}
    write_sheet({label: panel_of(colours) for label, colours in panels.items()}, path, overwrite)
