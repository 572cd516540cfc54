"""Brings a sketch to its image's size and type, and judges how much of its detail can be trusted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..backends.datatypes import TILE
from ..reproducible.elementary import log, nearest_log2
from ..reproducible.filters import luma
from ..reproducible.resampling import (
    Taps,
    box_blurred,
    cubic_taps,
    filtered,
    linear_taps,
    resampled,
    resized_by_area,
)
from ..utils.box import Box
from .crop import WHOLE_SKETCH, Sketch, dilated, points_of
from .pixel_format import peak_of
from .problem import Problem, true_in
from .sketch_fit import KnownSample, Scaling, known_sample, nearest_known, scaling_for
from .tiles import count_holes

_BLOCK = 1024  # the side of the parts that are enlarged at once
_COLOUR_SAMPLES, _REST_SAMPLES = 100, 500  # along each side of the image
_SHAPE_LEEWAY = 0.01
_SHARPENING = 0.1  # enlarging blurs; with this, the enlarged sketch shrinks back to itself
FINEST_DETAIL_LEVEL, _COARSEST_DETAIL_LEVEL = 2, 5  # finer detail always comes from the image
# A photograph has about as much detail at one size as at the next. An enlarged one has far less.
_MIN_OF_COARSER, _FAINTEST_DETAIL = 0.5, 0.7
_FLAT = 0.7  # in a painted sketch, this share of the pixels equal their neighbours
_PAINTED_DETAIL = 1 / 8  # the finest detail of paint, as a share of the hole's width
_PAINTED_TONE_LIMIT = 35  # in grey levels; paint that is further off only says which texture is meant


class SketchImage(NamedTuple):
    """A sketch as it was given."""

    colours: np.ndarray  # (h, w, C)
    alpha: np.ndarray | None  # (h, w)
    peak: float


def sketch_image_from(array: np.ndarray, channels: int) -> SketchImage:
    """Split an array into colours and alpha. A second, a fourth or one extra channel is alpha."""
    array = np.atleast_3d(array)
    count = array.shape[2]
    has_alpha = count == channels + 1 != 3 or (count in (2, 4) and channels <= 4)
    peak = peak_of(array.dtype)
    return SketchImage(array[..., :-1], array[..., -1], peak) if has_alpha else SketchImage(array, None, peak)


def sketch_for(
    problem: Problem, given: SketchImage, colours: int, allocate: Callable[..., np.ndarray]
) -> Sketch | None:
    """Fit a sketch to the problem, whose first `colours` channels it guides. None if it covers no hole."""
    _check(given, problem.mask.shape, colours)
    holes, channels = count_holes(problem.mask), problem.image.shape[2] - problem.pixel_format.carried
    blocks = _blocks_near(holes, problem.mask.shape)
    if not blocks:
        return None
    enlarger = _Enlarger(problem, given, colours, channels)
    planes, guided = allocate((*problem.mask.shape, channels + 1), problem.image.dtype.newbyteorder("=")), []
    for block in blocks:
        planes[block.slices()] = enlarger.enlarged(block)
        has_opinion = planes[block.slices()][..., -1] != 0
        guided.append(np.count_nonzero(true_in(problem.mask[block.slices()]) & (has_opinion)))
    if not any(guided):
        return None

    fullest, area = blocks[int(np.argmax(guided))], int(holes.sum())
    is_guided = true_in(problem.mask[fullest.slices()]) & (planes[fullest.slices()][..., -1] != 0)
    toned = enlarger.guided
    limit = _PAINTED_TONE_LIMIT * enlarger.white / 255
    if enlarger.is_flat(fullest, is_guided):
        # The tone of a mere stroke would show as its outline.
        is_whole = bool(sum(guided) > WHOLE_SKETCH * area)
        detail_level = max(FINEST_DETAIL_LEVEL, nearest_log2(_PAINTED_DETAIL * math.sqrt(area)))
        return Sketch(planes, detail_level, True, toned * is_whole, limit)
    detail_level = max(FINEST_DETAIL_LEVEL, nearest_log2(len(problem.mask) / len(given.colours)))
    if detail_level == FINEST_DETAIL_LEVEL:
        levels = planes[fullest.slices()][..., :toned].mean(axis=2, dtype=np.float32) * (255 / enlarger.white)
        detail_level = _detail_level_of(levels, is_guided)
    is_grey_for_colour = given.colours.shape[2] == 1 < colours
    return Sketch(planes, detail_level, False, toned, limit if is_grey_for_colour else math.inf)


def _check(given: SketchImage, shape: tuple[int, ...], colours: int) -> None:
    height, width, count = given.colours.shape
    # Either side may have been rounded to a whole pixel.
    leeway = _SHAPE_LEEWAY + 1 / min(height, width)
    if abs(log(width * shape[0] / (height * shape[1]))) > leeway:
        sizes = f"is {width} x {height} and the image {shape[1]} x {shape[0]}"
        raise ValueError(f"the sketch {sizes}; it may have any size, but must have the image's shape")
    if count not in (1, 3, colours) or (count, colours) == (3, 2):
        raise ValueError(f"the sketch has {count} channels of colour and the image {colours}")


def _blocks_near(holes: np.ndarray, shape: tuple[int, ...]) -> list[Box]:
    """Return parts of the image that together cover its holes and their halos."""
    near, side = dilated(holes > 0, 2), _BLOCK // TILE
    blocks = []
    for row, column in np.unique(points_of(near) // side, axis=0).tolist():
        tiles = np.ascontiguousarray(near[row * side :, column * side :][:side, :side])
        blocks.append(Box.around(tiles).moved(row * side, column * side).scaled(TILE).within(shape))
    return blocks


class _Enlarger:
    def __init__(self, problem: Problem, given: SketchImage, colours: int, channels: int) -> None:
        self.given, self.colours, self.dtype = given, colours, problem.image.dtype
        self.scales = np.divide(given.colours.shape[:2], problem.mask.shape)
        self.peak = problem.pixel_format.opaque
        self.guided = colours if given.colours.shape[2] == 1 else min(colours, given.colours.shape[2])
        self.alpha = problem.pixel_format.alpha
        sample = known_sample(problem, _COLOUR_SAMPLES)
        known = sample.pixels[sample.is_known][:, :colours]
        self.usual = np.median(known.astype(float), axis=0) if len(known) else np.zeros(colours)
        self.scaling = self._scaling(sample)
        self.white = float(self.scaling.gain.mean()) * given.peak  # the span of its values in the image's
        # The channels that the sketch lacks go on as they are beside the hole.
        self.rest = None
        if self.guided < channels:
            sample = known_sample(problem, _REST_SAMPLES)
            rest = np.nan_to_num(nearest_known(sample)[..., self.guided : channels].astype(np.float32))
            self.rest = sample._replace(pixels=rest)

    def _scaling(self, sample: KnownSample) -> Scaling:
        is_usable = sample.is_known
        if self.alpha is not None:
            is_usable = is_usable & (sample.pixels[..., self.alpha] > self.peak / 2)
        places = ((np.argwhere(is_usable) * sample.steps + 0.5) * self.scales).astype(int)
        drawn = self.given.colours[*places.T].astype(float)
        if self.given.alpha is not None:
            drawn[~(self.given.alpha[*places.T] > self.given.peak / 2)] = np.nan
        found = sample.pixels[is_usable][:, : self.guided]
        is_same_type = self.given.colours.dtype.kind == self.dtype.kind and self.given.peak == self.peak
        return scaling_for(found, drawn, (self.peak, self.given.peak), is_same_type)

    def _under(self, block: Box) -> Box:
        """Return the sketch's own pixels there, and those that interpolation reads."""
        (top, left), (bottom, right) = (
            (self.scales * [(block.top, block.left), (block.bottom, block.right)]).astype(int).tolist()
        )
        return Box(top, bottom + 1, left, right + 1).widened(4).within(self.given.colours.shape)

    def enlarged(self, block: Box) -> np.ndarray:
        """Return one block of `Sketch.planes`."""
        under = self._under(block)
        colours = self.scaling.applied_to(self.given.colours[under.slices()])
        shows = np.isfinite(colours).all(axis=2)
        if self.given.alpha is not None:
            shows &= self.given.alpha[under.slices()] > self.given.peak / 2
        if shows.all():
            kernel = np.array([-_SHARPENING, 1 + 2 * _SHARPENING, -_SHARPENING])
            sharp = filtered(colours, kernel)
            colours = self._resampled(sharp, under, block, cubic_taps)
            opacity = np.ones((*block.shape, 1), np.float32)
        else:  # the colour under transparency must not bleed
            opacity = self._resampled(shows[..., None].astype(np.float32), under, block, linear_taps)
            colours = self._resampled(np.where(shows[..., None], colours, 0), under, block, linear_taps)
            colours /= np.maximum(opacity, 0.5)
        planes = np.concatenate([self._as_in_image(colours, block), opacity >= 0.5], axis=2)
        if self.dtype.kind == "f":
            return planes
        return np.asarray(np.rint(planes).clip(np.iinfo(self.dtype).min, self.peak))

    def _resampled(
        self, planes: np.ndarray, under: Box, block: Box, taps_at: Callable[[np.ndarray], Taps]
    ) -> np.ndarray:
        down, across = self.scales
        ys = (np.arange(block.top, block.bottom) + 0.5) * down - 0.5 - under.top
        xs = (np.arange(block.left, block.right) + 0.5) * across - 0.5 - under.left
        return resampled(planes, taps_at(ys), taps_at(xs))

    def _as_in_image(self, colours: np.ndarray, block: Box) -> np.ndarray:
        if colours.shape[2] == 3 and self.colours == 1:
            colours = luma(colours)[..., None]
        elif colours.shape[2] == 1:  # grey takes the image's usual tint
            tint = self.usual - self.usual.mean()
            colours = colours + tint.astype(np.float32)
        if self.rest is None:
            return colours
        ys = np.arange(block.top, block.bottom) // self.rest.steps[0]
        xs = np.arange(block.left, block.right) // self.rest.steps[1]
        pixels = np.dstack([colours, self.rest.pixels[np.ix_(ys, xs)]])
        if self.alpha is not None:  # patches are matched on premultiplied colours
            pixels[..., : self.guided] *= pixels[..., self.alpha, None] / np.float32(self.peak)
        return pixels

    def is_flat(self, block: Box, is_guided: np.ndarray) -> bool:
        """Return whether it is painted there, rather than a photograph."""
        points = points_of(is_guided)
        in_image = points[:: len(points) // 2000 + 1] + np.array([block.top, block.left])
        points = ((in_image + 0.5) * self.scales).astype(int)
        beside = np.minimum(points + 1, np.array(self.given.colours.shape[:2]) - 1)
        is_equal = (self.given.colours[*points.T] == self.given.colours[*beside.T]).all(axis=1)
        return bool(is_equal.mean() > _FLAT)


def _detail_level_of(levels: np.ndarray, is_guided: np.ndarray) -> int:
    """Return the pyramid level of the finest real detail, since a sketch may have been enlarged."""
    details, share = [], is_guided.astype(np.float32)
    for _ in range(_COARSEST_DETAIL_LEVEL + 1):
        if not (share > 0.99).any():
            break
        details.append(np.median(np.abs(levels - box_blurred(levels, 3))[share > 0.99]))
        half = tuple(-(-side // 2) for side in levels.shape)
        levels, share = resized_by_area(levels, half), resized_by_area(share, half)
    for detail_level in range(FINEST_DETAIL_LEVEL, len(details) - 1):
        if details[detail_level] >= max(_MIN_OF_COARSER * details[detail_level + 1], _FAINTEST_DETAIL):
            return detail_level
    return max(FINEST_DETAIL_LEVEL, len(details) - 1)
