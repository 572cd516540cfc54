"""Splits a crop's work: first the holes in blank paper, which are shown no ink, and then the rest."""

import cv2
import numpy as np

from ...backends.datatypes import HOLE, KNOWN, TILE
from ...core.crop import Crop, dilated
from ...core.tiles import count_holes
from ...utils.box import Box
from .blank_paper import find_blank

_MIN_IN_FOUR_TILES = 400  # a hole that is thick enough for lettering has more in some square of them


def passes_of(crop: Crop) -> list[Crop]:
    """Return the crop once for each pass. The passes share its pixels."""
    in_pairs = crop.holes[1:] + crop.holes[:-1]
    is_thick = in_pairs[:, 1:] + in_pairs[:, :-1] >= _MIN_IN_FOUR_TILES
    if not is_thick.any():
        return [crop]
    # Scratches far from any thick hole need not be outlined.
    is_holed = crop.holes > 0
    _, groups = cv2.connectedComponents(is_holed.view(np.uint8))
    thick_groups = groups[dilated(np.pad(is_thick, (0, 1)), 1) & is_holed]
    part = Box.around(np.isin(groups, thick_groups)).scaled(TILE).widened(2).slices()
    compared = crop.pixels[..., : crop.pixels.shape[2] - crop.carried]
    blank = find_blank(compared, crop.state, part)
    if blank is None:
        return [crop]
    counts = count_holes(blank.holes)
    on_paper = crop._replace(state=crop.state * (blank.holes | blank.paper), holes=counts)
    state = np.where(blank.holes, np.uint8(KNOWN), crop.state)
    rest = crop._replace(state=state, holes=count_holes(state == HOLE))
    return [on_paper, rest] if rest.holes.any() else [on_paper]
