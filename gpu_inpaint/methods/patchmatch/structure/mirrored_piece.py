"""Fills most of a hole with one large piece, mirrored, from where the hole's surroundings recur best.

Buildings and rooms are often symmetric, and one piece keeps their windows and doors whole. The piece may be
sheared, since mirroring turns the slope that perspective gives to level lines.
"""

import math
from typing import NamedTuple

import numpy as np

from ....backends.datatypes import HOLE, KNOWN, SOURCE
from ....core.crop import Crop, dilated, points_of, thick_holes
from ....core.tiles import count_holes
from ....reproducible.filters import correlation, spectrum
from ....reproducible.interpolation import CUBIC, NEAREST, interpolated
from ....reproducible.resampling import resized_by_area
from ..shading import blurred_within
from .thumbnail import thumbnail_in

_HOLE_PIXELS = 1500  # a hole is reduced to about this many pixels
_SIGHT = 2  # how far from a hole a piece is sought, in the hole's longer sides
_SHEARS = (0, -0.06, 0.06, -0.15, 0.15, -0.3, 0.3)
_SHEAR_PENALTY = 0.5  # a shear of 0.1 must fit a twentieth better
_MIN_SHOWN = 0.5  # the least share of the hole, and of its surroundings, that a piece must show
_UNSHOWN_PENALTY = 2
# These are in the thumbnail's pixels.
_RING, _GAP, _TONE_BLUR = 6, 2, 10
_TONE_LIMIT = 30  # a difference of more grey levels is another object, and no change of the light


class _Placement(NamedTuple):
    """Maps a thumbnail's (y, x) to (y + shear * x + down, mirror - x)."""

    shear: float
    down: float
    mirror: float

    def sources_of(self, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        """Return the points as x + iy."""
        return np.asarray(self.mirror - xs + 1j * (ys + self.shear * xs + self.down))

    def scaled(self, zoom: int) -> "_Placement":
        centre = (zoom - 1) / 2  # of a thumbnail's first pixel
        return _Placement(self.shear, self.down * zoom - self.shear * centre, self.mirror * zoom + 2 * centre)


def with_pieces_mirrored(crop: Crop) -> Crop:
    """Draw a piece into each thick hole, and return a crop in which those count as known, or the same."""
    state = crop.state.copy()
    for box, area in thick_holes(crop):
        zoom = math.ceil(math.sqrt(area / _HOLE_PIXELS))
        around = box.widened(_SIGHT * max(box.shape)).within(state.shape)
        thumbnail = thumbnail_in(crop, around.slices(), zoom)
        height, width = (side * zoom for side in thumbnail.hole.shape)
        part = np.s_[around.top : around.top + height, around.left : around.left + width]
        is_own, own = np.zeros((height, width), bool), box.moved(-around.top, -around.left).slices()
        is_own[own] = state[part][own] == HOLE
        hole = thumbnail.hole & is_own[zoom // 2 :: zoom, zoom // 2 :: zoom]
        is_source = resized_by_area((crop.state[part] & SOURCE == 0).view(np.uint8), hole.shape) == 0
        if crop.sketch:  # what the user drew outranks a guess
            hole &= crop.sketch.planes[part][zoom // 2 :: zoom, zoom // 2 :: zoom, -1] == 0
        if hole.any() and (placement := _best_placement(thumbnail.colours, hole, is_source)):
            with np.errstate(all="ignore"):  # what is not known may be anything
                _draw(
                    placement, thumbnail.colours, hole, crop._replace(pixels=crop.pixels[part]), state[part]
                )
    holes = count_holes(state == HOLE)
    return crop if np.array_equal(holes, crop.holes) else crop._replace(state=state, holes=holes)


def _best_placement(colours: np.ndarray, hole: np.ndarray, is_source: np.ndarray) -> _Placement | None:
    """Return the placement with the least squared difference around the hole, if any shows enough."""
    is_known = ~np.isnan(colours[..., 0])
    levels = np.rint(np.nan_to_num(colours))
    ring = points_of(dilated(hole, _RING) & is_known)
    if len(ring) == 0:
        return None
    slide = _Slide(levels * is_source[..., None], is_source)
    ring_levels, hole_points = levels[*ring.T], points_of(hole)
    best, least = None, np.inf
    for shear in _SHEARS:
        costs = slide.costs(ring, ring_levels, hole_points, shear) * (1 + _SHEAR_PENALTY * abs(shear))
        row, column = np.unravel_index(np.argmin(costs), costs.shape)
        if costs[row, column] < least:
            # The correlation is cyclic, so the second half of each axis stands for negative shifts.
            down = row if 2 * row < len(costs) else row - len(costs)
            best, least = _Placement(shear, float(down), float(column)), costs[row, column]
    return best


class _Slide:
    """Compares mirrored points with a thumbnail's sources, at every shift at once."""

    def __init__(self, levels: np.ndarray, is_source: np.ndarray) -> None:
        height, width = is_source.shape
        self.shape = 2 * (height + math.ceil(max(_SHEARS) * width)), 2 * width
        self.sources = spectrum(is_source, self.shape)
        self.channels = [spectrum(plane, self.shape) for plane in np.moveaxis(levels, 2, 0)]
        self.squares = spectrum(np.square(levels).sum(axis=2), self.shape)

    def costs(self, ring: np.ndarray, levels: np.ndarray, hole: np.ndarray, shear: float) -> np.ndarray:
        """Return the ring's mean squared difference, which is raised where part of the piece is missing."""

        def spectrum_of(points: np.ndarray, values: np.ndarray | int) -> np.ndarray:
            plane = np.zeros(self.shape)
            plane[points[:, 0] + np.rint(shear * points[:, 1]).astype(int), -points[:, 1]] = values
            return spectrum(plane, self.shape)

        of_ring = spectrum_of(ring, 1)
        counts = correlation(self.sources, of_ring)
        sums = correlation(self.squares, of_ring)
        sums += correlation(self.sources, spectrum_of(ring, np.square(levels).sum(axis=1)))
        for channel, values in zip(self.channels, levels.T, strict=True):
            sums -= 2 * correlation(channel, spectrum_of(ring, values))
        shown = np.minimum(counts / len(ring), correlation(self.sources, spectrum_of(hole, 1)) / len(hole))
        costs = (sums / np.maximum(counts, 1) + 1) * (1 + _UNSHOWN_PENALTY * (1 - shown))
        return np.where(shown >= _MIN_SHOWN, costs, np.inf)


def _draw(
    placement: _Placement, colours: np.ndarray, hole: np.ndarray, crop: Crop, state: np.ndarray
) -> None:
    """Draw the piece, but leave a gap along the boundary, in which the patches will hide its outline."""
    zoom = len(state) // len(hole)
    inner = ~dilated(~hole, _GAP)
    ys, xs = points_of(inner.repeat(zoom, axis=0).repeat(zoom, axis=1) & (state == HOLE)).T
    places = placement.scaled(zoom).sources_of(ys, xs)
    # Cubic interpolation reads two pixels to each side.
    is_clear = ~dilated(state & SOURCE == 0, 2)
    is_shown = interpolated(is_clear.view(np.uint8)[..., None], places, NEAREST)[:, 0] == 1
    is_exact = crop.is_label_map or placement.shear == 0
    values = interpolated(crop.pixels, places, NEAREST if is_exact else CUBIC)
    is_shown &= np.isfinite(values).all(axis=1)
    if not is_shown.any():
        return
    ys, xs, values = ys[is_shown], xs[is_shown], values[is_shown]
    copied = interpolated(crop.pixels, places[is_shown], NEAREST)
    if not crop.is_label_map:
        change = _change_of_light(placement, colours, hole, crop.pixels)
        values += interpolated(change, (xs + 1j * ys + 0.5 + 0.5j) / zoom - 0.5 - 0.5j, CUBIC, extend=True)
    values = values.clip(copied.min(axis=0), copied.max(axis=0))
    crop.pixels[ys, xs] = values if crop.pixels.dtype.kind == "f" else np.rint(values)
    state[ys, xs] = KNOWN


def _change_of_light(
    placement: _Placement, colours: np.ndarray, hole: np.ndarray, pixels: np.ndarray
) -> np.ndarray:
    """Return a thumbnail of what the piece lacks around the hole, in samples, and spread into the hole."""
    sources = placement.sources_of(*np.indices(hole.shape))
    apart = np.abs(colours - interpolated(colours, sources, NEAREST)).max(axis=2)
    is_alike = dilated(hole, _RING) & (apart < _TONE_LIMIT)
    samples = resized_by_area(pixels, hole.shape)
    lack = np.where(is_alike[..., None], samples - interpolated(samples, sources, NEAREST), 0)
    return np.nan_to_num(blurred_within(lack, is_alike, _TONE_BLUR), posinf=0, neginf=0)
