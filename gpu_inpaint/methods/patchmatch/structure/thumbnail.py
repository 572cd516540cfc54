"""Reduces the surroundings of a crop's holes until their inradius is 20 to 40 pixels."""

import math
from typing import NamedTuple

import numpy as np

from ....backends.datatypes import HOLE, KNOWN
from ....core.crop import Crop
from ....core.value_range import robust_range
from ....reproducible.filters import block_minima
from ....reproducible.resampling import resized_by_area

_MAX_INRADIUS = 40
_SURROUNDINGS = 48


class Thumbnail(NamedTuple):
    colours: np.ndarray  # (H, W, 1 or 3) float32 levels of 255, and NaN where not all is known
    hole: np.ndarray  # bool
    zoom: int  # the pixels of the crop along one pixel of the thumbnail
    top: int
    left: int


def thumbnail_of(crop: Crop, inradius: float) -> Thumbnail:
    zoom = min(math.ceil(inradius / _MAX_INRADIUS), min(crop.state.shape))
    return thumbnail_in(crop, crop.around_holes(_SURROUNDINGS * zoom), zoom)


def thumbnail_in(crop: Crop, around: tuple[slice, slice], zoom: int) -> Thumbnail:
    rows, columns = around
    height, width = (side // zoom for side in crop.state[rows, columns].shape)
    part = np.s_[rows.start : rows.start + height * zoom, columns.start : columns.start + width * zoom]
    state = crop.state[part]
    is_unknown = block_minima(state, zoom) < KNOWN
    hole = state[zoom // 2 :: zoom, zoom // 2 :: zoom] == HOLE
    channels = 3 if crop.pixels.shape[2] - crop.carried >= 3 else 1
    colours = crop.pixels[part][..., :channels]
    if zoom > 1:
        colours = resized_by_area(colours, (height, width))
    if crop.pixels.dtype != np.uint8 and not is_unknown.all():
        colours = _as_levels(colours, is_unknown)
    levels = colours.astype(np.float32, order="C")
    for channel in range(channels):  # several times faster than all at once
        levels[..., channel][is_unknown] = np.nan
    return Thumbnail(levels, hole, zoom, rows.start, columns.start)


def _as_levels(colours: np.ndarray, is_unknown: np.ndarray) -> np.ndarray:
    """Stretch the range that deep data really uses to 255 grey levels."""
    low, high = robust_range(colours[~is_unknown] / 4)
    with np.errstate(all="ignore"):  # what is not known may be anything
        return np.asarray(np.clip((colours / 4 - low) / (high - low or 1) * 255, -255, 510))
