"""Smooths the shading of a finished fill in plain areas, such as walls, skies and backdrops.

Each copy brings the slope of its source. Blending hides the steps between copies, but where two slopes meet,
a fold remains. So on a thumbnail, a plain area that bends more than its surroundings is replaced by a
thin-plate spline. Only the difference is enlarged and added, which keeps the grain.
"""

import math

import numpy as np

from ...backends.datatypes import GAIN, HIGHEST, HOLE, KNOWN, LOWEST, TEXTURE
from ...core.crop import Crop, dilated, points_of, thick_holes
from ...core.features import TONES_PER_LEVEL
from ...reproducible.filters import block_minima, distance_to_zero
from ...reproducible.resampling import gaussian_blurred, resized_by_area, resized_cubic
from ...reproducible.splines import smoothing_change
from ...utils.box import Box

_MIN_ZOOM, _HOLE_PIXELS = 3, 2000  # a hole is reduced to about this many pixels
_MIN_SOLIDITY = 0.25  # a hole that covers less of its box is a stroke, and too thin for folds
_MIN_PLAIN_SHARE = 0.15  # with less of a hole plain, there are only gaps between things
# These are in the thumbnail's pixels.
_MARGIN, _HELD_RING, _FADING = 14, 4, 2.5
_GRAIN_BLUR, _FOLD_BLUR, _FOLD_STEP = 0.8, 1.2, 3
_BLOCK, _NEAR, _FAR = 4, 8, 24
_SOFTENING = 0.7
# These are second differences, in grey levels.
_MAX_PLAIN, _MIN_FOLD = 2.5, 0.03
_MAX_ON_PLAIN_BOUNDARY = 16  # this one is measured without a blur, so it must allow for grain

# The correction sets in and is whole at these ratios of the fill's bends to those of its surroundings.
_LEAST_EXCESS, _FULL_EXCESS = 0.8, 1.5
_HELD_WEIGHT, _FREE_WEIGHT, _TENSION = 0.1, 1e-6, 0.002
_FAR_WEIGHT, _FEW = 0.02, 1e-4  # a mean of fewer counted pixels than the second share says nothing
_VISIBLE = 0.5  # grey levels


def smooth_shading(crop: Crop, tones: np.ndarray) -> None:
    """Smooth the plain areas of each thick hole. `tones` is that table of the crop's `CropImage`."""
    for hole_box, area in thick_holes(crop):
        zoom = max(_MIN_ZOOM, math.ceil(math.sqrt(area / _HOLE_PIXELS)))
        box = hole_box.widened(_MARGIN * zoom).within(crop.state.shape)
        height, width = (side // zoom * zoom for side in box.shape)
        part = np.s_[box.top : box.top + height, box.left : box.left + width]
        if min(height, width) > 2 * _FOLD_STEP * zoom and area >= _MIN_SOLIDITY * hole_box.area:
            # Another hole may run out of the thumbnail, where a change to it would end with a step.
            own = hole_box.moved(-box.top, -box.left).slices()
            state = (crop.state[part] > 0) * np.uint8(KNOWN)
            state[own] = crop.state[part][own]
            _smooth(crop.pixels[part], state, zoom, tones[:, : crop.pixels.shape[2]], crop.carried)


def plain_share_of_boundary(features: np.ndarray, state: np.ndarray) -> float:
    """Return the share of a pyramid level's boundaries that no edge and no coarse texture touches."""
    part = Box.around(state == HOLE).widened(3).within(state.shape).slices()
    is_inner = ~dilated(state[part] & KNOWN == 0, 1)
    corner = np.array([part[0].start, part[1].start])
    ys, xs = (points_of(is_inner & dilated(state[part] == HOLE, 2)) + corner).T

    def colours(down: int, across: int) -> np.ndarray:
        return np.asarray(features[ys + down, xs + across, :TEXTURE].astype(np.int16))

    twice = 2 * colours(0, 0)
    bends = np.hstack([colours(-1, 0) + colours(1, 0) - twice, colours(0, -1) + colours(0, 1) - twice])
    return np.count_nonzero(np.abs(bends).max(axis=1) <= _MAX_ON_PLAIN_BOUNDARY) / max(1, len(ys))


def _smooth(pixels: np.ndarray, state: np.ndarray, zoom: int, tones: np.ndarray, carried: int) -> None:
    hole = state[zoom // 2 :: zoom, zoom // 2 :: zoom] == HOLE
    is_valid = block_minima(state, zoom) > 0
    levels_per_sample = tones[GAIN] / TONES_PER_LEVEL
    with np.errstate(all="ignore"):  # what is invalid may be anything
        levels = (resized_by_area(pixels, hole.shape) * levels_per_sample).astype(np.float32)
        is_valid &= (np.abs(levels) < 1e9).all(axis=2)
    levels[~is_valid] = 0
    compared = levels[..., : levels.shape[2] - carried]

    plain = _plain_areas(compared, is_valid)
    if np.count_nonzero(plain & hole) <= _MIN_PLAIN_SHARE * np.count_nonzero(hole):
        return
    area = plain & dilated(hole, _HELD_RING)
    share = _share_to_correct(compared, hole, plain) * area
    if not share.any():
        return
    change = smoothing_change(levels, area, np.where(hole, _FREE_WEIGHT, _HELD_WEIGHT), _TENSION)
    # The change fades toward the boundary and toward edges, or it would end there with a step.
    share *= np.minimum(distance_to_zero((hole & plain | ~is_valid).view(np.uint8), 3) / _FADING, 1)
    change = gaussian_blurred((change * share[..., None]).astype(np.float32), _SOFTENING)
    is_visible = (np.abs(change) > _VISIBLE).any(axis=2) & hole
    if is_visible.any():
        changed = Box.around((np.abs(change) > _VISIBLE / 4).any(axis=2) & hole).widened(1).within(hole.shape)
        part = changed.scaled(zoom).slices()
        _add(change[changed.slices()], pixels[part], state[part] == HOLE, tones)


def _plain_areas(levels: np.ndarray, is_valid: np.ndarray) -> np.ndarray:
    """Return the valid pixels that are clear of edges and of coarse texture."""
    bends = _bends(blurred_within(levels, is_valid, _GRAIN_BLUR), step=1).max(axis=0)
    return np.asarray(is_valid & ~dilated((bends > _MAX_PLAIN) & is_valid, 1))


def _share_to_correct(levels: np.ndarray, hole: np.ndarray, plain: np.ndarray) -> np.ndarray:
    """Return how much of the correction each pixel gets, from 0 to 1.

    Clouds and mottled plaster bend as much outside the hole as inside, and so they are left alone. The two
    axes are compared separately, because the level bands of a sky are no excuse for an upright fold.
    """
    is_measured = ~dilated(~plain, _FOLD_STEP + 1)
    in_fill = is_measured & dilated(hole, _FOLD_STEP)
    outside = is_measured & ~in_fill
    if not (in_fill.any() and outside.any()):
        return np.zeros(hole.shape)
    bends = np.moveaxis(_bends(blurred_within(levels, plain, _FOLD_BLUR), _FOLD_STEP), 0, 2)
    usual = _local_mean(bends, outside, otherwise=_MAX_PLAIN) + _MIN_FOLD
    excess = (_local_mean(bends, in_fill, otherwise=0) / usual).max(axis=2)
    share = np.clip((excess - _LEAST_EXCESS) / (_FULL_EXCESS - _LEAST_EXCESS), 0, 1)
    return resized_cubic(share, hole.shape)


def blurred_within(levels: np.ndarray, area: np.ndarray, sigma: float) -> np.ndarray:
    """Blur the pixels of an area, with no part from those outside it."""
    sums = gaussian_blurred(_with_counts(levels, area), sigma)
    return np.asarray(sums[..., :-1] / np.maximum(sums[..., -1:], 1e-6))


def _with_counts(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Return the counted values and one more channel that is 1 for them. All else is 0."""
    return np.dstack([values * counted[..., None], counted])


def _bends(levels: np.ndarray, step: int) -> np.ndarray:
    """Return the (2, H, W) second differences down and across, in the channel where they are largest."""
    padded = np.pad(np.moveaxis(levels, 2, 0), ((0, 0), (step, step), (step, step)), "edge")
    before, middle, after = slice(None, -2 * step), slice(step, -step), slice(2 * step, None)
    twice = 2 * padded[:, middle, middle]
    down = padded[:, before, middle] + padded[:, after, middle] - twice
    across = padded[:, middle, before] + padded[:, middle, after] - twice
    return np.array([np.abs(down).max(axis=0), np.abs(across).max(axis=0)])


def _local_mean(values: np.ndarray, counted: np.ndarray, otherwise: float) -> np.ndarray:
    """Return for each block the mean of the counted values nearby, or further off if none are near."""
    shape = tuple(-(-side // _BLOCK) for side in counted.shape)
    blocks = resized_by_area(_with_counts(values, counted), shape)
    sums = gaussian_blurred(blocks, _NEAR / _BLOCK) + _FAR_WEIGHT * gaussian_blurred(blocks, _FAR / _BLOCK)
    return np.asarray((sums[..., :-1] + _FEW * otherwise) / (sums[..., -1:] + _FEW))


def _add(change: np.ndarray, pixels: np.ndarray, hole: np.ndarray, tones: np.ndarray) -> None:
    """Enlarge a change in grey levels, and add it to the hole. No value leaves the range of the sources."""
    is_float = pixels.dtype.kind == "f"
    for channel, (gain, lowest, highest) in enumerate(tones[[GAIN, LOWEST, HIGHEST]].T):
        plane = pixels[..., channel]
        values = plane[hole]
        changed = values + resized_cubic(change[..., channel], hole.shape)[hole] * (TONES_PER_LEVEL / gain)
        changed = changed.clip(np.minimum(values, lowest), np.maximum(values, highest))
        plane[hole] = changed if is_float else np.rint(changed)
