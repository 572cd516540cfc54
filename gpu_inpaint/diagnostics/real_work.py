"""Work as people have it: a large object, dust, a folder and the published methods."""

import functools
import itertools
import math
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image
from skimage import data

from ..api import inpaint
from ..batch.run import inpaint_folder
from ..dust.api import find_dust
from ..methods.names import METHODS

_SPECKS_PER_MEGAPIXEL, _FOLDER_IMAGES = 100, 8
_MAX_PUBLISHED_PIXELS = 768 * 512  # their time grows with the image's area times the hole's


class Work(NamedTuple):
    name: str
    run: Callable[[str], int]  # on the backend of that name; it returns a checksum of the result


def real_work(pixels: int, scratch: Path) -> list[Work]:
    """Return each kind of work, on photographs of about that many pixels."""
    large, small = mosaic(pixels), mosaic(min(pixels, _MAX_PUBLISHED_PIXELS))
    person, small_person, scan = _person_in(large, 0.5), _person_in(small, 0.25), _with_dust(large)

    def remove_person(backend: str) -> int:
        return zlib.crc32(inpaint(large, person, backend=backend))

    def clean_scan(backend: str) -> int:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of so many specks
            return zlib.crc32(inpaint(scan, find_dust(scan, backend=backend), backend=backend))

    def by_method(method: str, backend: str) -> int:
        return zlib.crc32(inpaint(small, small_person, method, backend=backend))

    return [
        Work(f"A person in {_size_of(large)}", remove_person),
        Work(f"Dust in {_size_of(large)}, found and filled", clean_scan),
        Work(f"A folder of {_FOLDER_IMAGES} such JPEGs with a person", _folder_work(large, person, scratch)),
        *(Work(f"{name} in {_size_of(small)}", functools.partial(by_method, name)) for name in METHODS[1:]),
    ]


def mosaic(pixels: int) -> np.ndarray:
    """Return a 3:2 image made of photographs at their own size. An enlarged one would lack their detail."""
    height, side = round(math.sqrt(pixels / 1.5)), 300
    width, rng = pixels // height, np.random.default_rng(0)
    photographs = data.astronaut(), data.coffee(), data.rocket(), data.chelsea()

    def piece() -> np.ndarray:
        photograph = photographs[rng.integers(len(photographs))]
        top, left = rng.integers(np.subtract(photograph.shape[:2], side - 1))
        return np.rot90(photograph[top : top + side, left : left + side], int(rng.integers(4)))

    rows = [np.hstack([piece() for _ in range(0, width, side)]) for _ in range(0, height, side)]
    return np.ascontiguousarray(np.vstack(rows)[:height, :width])


def _size_of(image: np.ndarray) -> str:
    return f"{image.shape[1]} x {image.shape[0]} pixels"


def _person_in(image: np.ndarray, share_of_height: float) -> np.ndarray:
    height, width = image.shape[:2]
    ys, xs = np.ogrid[:height, :width]
    return np.asarray(
        (ys - 0.6 * height) ** 2 + 9 * (xs - 0.4 * width) ** 2 < (share_of_height * height / 2) ** 2
    )


def _with_dust(image: np.ndarray) -> np.ndarray:
    rng, scan = np.random.default_rng(0), image.copy()
    for _ in range(max(3, _SPECKS_PER_MEGAPIXEL * image.shape[0] * image.shape[1] // 10**6)):
        place = rng.integers(image.shape[1::-1]).tolist()
        cv2.circle(scan, place, int(rng.integers(1, 4)), (255, 255, 255), -1, cv2.LINE_AA)
    return scan


def _folder_work(image: np.ndarray, mask: np.ndarray, scratch: Path) -> Callable[[str], int]:
    """Return a batch, whose time includes starting its workers, and reading and writing the files."""
    folder, runs = scratch / "in", itertools.count()
    folder.mkdir()
    Image.fromarray(mask).save(scratch / "mask.png")
    for number in range(_FOLDER_IMAGES):
        Image.fromarray(np.roll(image, 100 * number, axis=1)).save(folder / f"{number}.jpg", quality=90)

    def run(backend: str) -> int:
        out = scratch / f"out{next(runs)}"
        for result in inpaint_folder(folder, scratch / "mask.png", out, backend=backend):
            if result.error:
                raise RuntimeError(result.error)
        return zlib.crc32(b"".join(path.read_bytes() for path in sorted(out.glob("*.jpg"))))

    return run
