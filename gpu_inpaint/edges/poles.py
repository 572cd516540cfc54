"""Fills round a panorama's pole in the view of a camera that looks straight at it.

The panorama stretches the pole into a whole row. In this view the ground is flat, and its lines straight.
"""

import math

import cv2
import numpy as np

from ..files.storage import Room
from ..regions.codes import holds_codes
from ..regions.scene import Scene
from ..regions.tiles import count_holes
from ..support.bands import bands
from ..support.memory import require
from ..window.views import dilated
from .seams import Fill

# Angles from the pole. A hole that comes within the first is filled in the view, as far as the second.
_NEAR, _MOST, _WIDEST_VIEW = np.radians([30, 50, 65])
_CONTEXT, _LEAST_CONTEXT = 3, 96  # the view's half-width: times the hole's reach, plus so many pixels
_LEAST_SOURCES = 0.25  # times the hole, in the view
_SUPPORT = 2  # how far cubic interpolation reads
_LONGEST = 32_000  # OpenCV remaps no more pixels a side


def polar_rows(mask: np.ndarray, row_angle: float) -> int:
    """How many of the first rows hold the part of the hole that is filled in the view. Often none."""
    holes = np.count_nonzero(mask[: math.ceil(_MOST / row_angle)], axis=1)
    return int(np.flatnonzero(holes)[-1]) + 1 if holes[: math.ceil(_NEAR / row_angle)].any() else 0


def fill_pole(scene: Scene, height: int, row_angle: float, fill: Fill, room: Room) -> bool:
    """Fill the hole in so many first rows. False if the view shows too little to copy from."""
    width = scene.mask.shape[1]
    # The sources that a user chose may lie far from the hole.
    view = _View(row_angle, width, height * row_angle if scene.source is None else _MOST)
    cap = np.s_[: math.ceil(view.corner_angle / row_angle) + _SUPPORT * view.step]
    samples = scene.mask[cap].size // view.step**2 + view.side**2
    require(2 * samples * (scene.image[0, 0].nbytes + 2), room.memory, "the view of the pole")

    hole = view.projected_mask(scene.mask[cap], beyond=False)
    parts = list(bands((height, width)))
    for rows in parts:  # a thin hole must not slip between the view's pixels
        xs, ys = np.rint(view.places_of(scene.mask, rows)).astype(int)
        hole[ys, xs] = True
    source = ~(hole | view.projected_mask(~scene.sources_in(cap), beyond=True))
    if np.count_nonzero(source) < _LEAST_SOURCES * np.count_nonzero(hole):
        return False

    is_exact = holds_codes(scene, count_holes(scene.mask))
    pixels = view.projected(_Sampler(view.padded(scene.image[cap]), scene, is_exact))
    if sketch := scene.sketch:
        plain = _Sampler(view.padded(sketch.planes[cap]), scene._replace(meaning=None), is_exact=True)
        sketch = sketch._replace(planes=view.projected(plain))
    fill(Scene(pixels, hole, source, scene.meaning, pixels, sketch=sketch))
    sampler = _Sampler(pixels, scene, is_exact)
    for rows in parts:
        scene.out[rows][scene.mask[rows]] = sampler.at_points(*view.places_of(scene.mask, rows))
    return True


class _View:
    """The gnomonic projection, at the panorama's resolution in its middle."""

    def __init__(self, row_angle: float, width: int, hole_angle: float) -> None:
        self.row_angle, self.width = row_angle, width
        self.step = math.ceil(max(width, 2 * math.pi / row_angle) / _LONGEST)
        self.focal = 1 / (row_angle * self.step)
        reach = self.focal * math.tan(min(hole_angle, _MOST))
        self.middle = math.ceil(min(_CONTEXT * reach + _LEAST_CONTEXT, self.focal * math.tan(_WIDEST_VIEW)))
        self.side = 2 * self.middle + 1
        self.corner_angle = math.atan(math.sqrt(2) * self.middle / self.focal)

    def padded(self, cap: np.ndarray) -> np.ndarray:
        """The rows round the pole, going on a little past the seam."""
        cap = cap[:: self.step, :: self.step]
        return cap.take(np.arange(-_SUPPORT, cap.shape[1] + _SUPPORT), axis=1, mode="wrap")

    def _in_cap(self, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """The x and y, in the padded cap, of some of the view's rows."""
        offsets = np.arange(self.side, dtype=np.float32) - self.middle
        across, down = offsets, offsets[rows, None]
        xs = np.arctan2(down, across) % (2 * math.pi) * (self.width / (2 * math.pi)) - 0.5
        ys = np.arctan(np.hypot(across, down) / self.focal) / self.row_angle - 0.5
        return xs / self.step + _SUPPORT, ys / self.step

    def projected(self, sampler: "_Sampler") -> np.ndarray:
        return np.concatenate([sampler.at(*self._in_cap(rows)) for rows in bands((self.side, self.side))])

    def projected_mask(self, cap: np.ndarray, beyond: bool) -> np.ndarray:
        """With every pixel that interpolation would mix it into. `beyond` is for rows that a crop lacks."""
        wide = np.pad(dilated(self.padded(cap), _SUPPORT), ((0, 1), (0, 0)), constant_values=beyond)
        parts = [
            _remapped(wide.view(np.uint8), *self._in_cap(rows)) for rows in bands((self.side, self.side))
        ]
        return np.concatenate(parts).view(bool)

    def places_of(self, mask: np.ndarray, rows: slice) -> np.ndarray:
        """The x and y in the view of the masked pixels in some of the panorama's rows."""
        ys, xs = np.nonzero(mask[rows])
        radius = self.focal * np.tan(np.minimum((ys + rows.start + 0.5) * self.row_angle, _WIDEST_VIEW))
        turn = (xs + 0.5) * (2 * math.pi / self.width)
        return (self.middle + radius * np.array([np.cos(turn), np.sin(turn)])).astype(np.float32)


class _Sampler:
    """Reads between the pixels. Codes are not blended, and nothing is blended with missing data."""

    def __init__(self, pixels: np.ndarray, scene: Scene, is_exact: bool) -> None:
        self.planes = [np.ascontiguousarray(plane) for plane in np.moveaxis(pixels, 2, 0)]
        has_data = scene.has_data(pixels)
        self.near_missing = None if has_data is None else dilated(~has_data, _SUPPORT).view(np.uint8)
        # Cubic overshoots, which would ring round the sun in float data and could hit a no-data value.
        smooth = cv2.INTER_CUBIC if has_data is None else cv2.INTER_LINEAR
        self.interpolation = cv2.INTER_NEAREST if is_exact else smooth
        self.peak = scene.meaning.opaque if scene.meaning and pixels.dtype.kind == "u" else None

    def at(self, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        values = np.dstack([_remapped(plane, xs, ys, self.interpolation) for plane in self.planes])
        if self.near_missing is not None:
            is_near = _remapped(self.near_missing, xs, ys) > 0
            values[is_near] = np.dstack([_remapped(plane, xs, ys) for plane in self.planes])[is_near]
        return values if self.peak is None else np.minimum(values, int(self.peak))

    def at_points(self, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        """They go to OpenCV as a square, since it takes no long row."""
        side = math.isqrt(len(xs)) + 1
        values = self.at(np.resize(xs, (side, side)), np.resize(ys, (side, side)))
        return values.reshape(side * side, -1)[: len(xs)]


def _remapped(
    plane: np.ndarray, xs: np.ndarray, ys: np.ndarray, interpolation: int = cv2.INTER_NEAREST
) -> np.ndarray:
    return np.asarray(cv2.remap(plane, xs, ys, interpolation, borderMode=cv2.BORDER_REPLICATE))
