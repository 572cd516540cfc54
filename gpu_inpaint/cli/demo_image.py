"""Makes the demo: a repair and a removal, on photographs that ship with scikit-image."""

from pathlib import Path

import cv2
import numpy as np
from skimage import data

from ..api import inpaint
from ..core.crop import dilated
from ..dust.api import find_dust
from ..utils.progress import Progress
from .panels import check_sheet, panel_of, write_sheet

_SPECKS, _HAIRS = 70, 7
_FINE = 4  # they are drawn this much larger, for soft edges


def dusty_sample() -> np.ndarray:
    """Return a photograph that the network was not trained on, with specks and hairs drawn on it."""
    image, rng = data.coffee(), np.random.default_rng(0)
    height, width = image.shape[:2]
    fine = np.zeros((_FINE * height, _FINE * width), np.uint8)
    for steps in [3] * _SPECKS + [40] * _HAIRS:  # each is a crooked walk
        angles = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.8 / np.sqrt(steps), steps) + 0.03)
        walk = np.cumsum(np.column_stack([np.cos(angles), np.sin(angles)]), axis=0) * rng.uniform(0.5, 2)
        points = np.rint(_FINE * (rng.uniform(0, (width, height)) + walk)).astype(np.int32)
        thickness = rng.uniform(1.5, 2.2 if steps > 3 else 4.5)
        cv2.polylines(fine, [points], False, rng.uniform(170, 255), round(_FINE * thickness))
    cover = cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA) / 255
    cover = cv2.GaussianBlur(cover, (0, 0), 0.5)[..., None]
    return np.rint(image + cover * (255.0 - image)).astype(np.uint8)


def object_sample() -> tuple[np.ndarray, np.ndarray]:
    """Return an image, and a rough outline of the rocket in it."""
    image = data.rocket()[27:, 20:620]
    outline = [(283, 92), (322, 92), (324, 305), (340, 330), (340, 380), (262, 380), (262, 330), (278, 305)]
    return image, cv2.fillPoly(np.zeros(image.shape[:2], np.uint8), [np.array(outline)], 1) > 0


def write_demo(path: Path, backend: str, overwrite: bool, progress: Progress) -> None:
    check_sheet(path, overwrite)
    dusty = dusty_sample()
    photo, rocket = object_sample()
    outlined = np.where((dilated(rocket, 1) & ~rocket)[..., None], np.uint8(255), photo)
    cleaned = inpaint(dusty, find_dust(dusty, backend=backend), backend=backend)
    panels = {"dusty": dusty, "cleaned, with no mask": cleaned}
    progress(1, 2)
    panels |= {"outlined": outlined, "removed": inpaint(photo, rocket, backend=backend)}
    write_sheet({label: panel_of(colours) for label, colours in panels.items()}, path, overwrite)
