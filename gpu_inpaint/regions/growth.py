"""Widens a mask to the edges of the things that it was drawn on."""

import math

import cv2
import numpy as np

from ..backends.levels import TILE
from ..rims import things
from ..support.bands import bands
from ..window.views import dilated
from .colours import Colours
from .fringe import pixels_of
from .outlines import Fringed, find_fringes
from .pieces import Box
from .scene import Scene, true_in
from .tiles import count_holes

_DEPTH_SEEN, _MOST_SEEN = 32, 1 << 20  # a deeper or larger hole is looked at on a sample of its pixels
_SOFT_EDGE = 3
_LEAST_DEPTH = 3  # a thinner hole says too little of a thing's colours


def grow_to_edges(scene: Scene, grown: np.ndarray) -> None:
    """Set the pixels of `grown`, which are all false, that the mask should have had."""
    holes, colours = count_holes(scene.mask), Colours(scene)
    for rows in bands(grown.shape):
        grown[rows] = true_in(scene.mask[rows])
    count, groups, boxes, _ = cv2.connectedComponentsWithStats((holes > 0).view(np.uint8))
    for group in range(1, count):
        left, top, width, height = boxes[group, :4].tolist()
        box = Box(top, top + height, left, left + width).scaled(TILE).within(grown.shape)
        _take_things(colours, box, groups, group, grown)
    # A fringe shows best on the outline that was given. What is taken has one too.
    fringes = [_where_not_taken(fringed, grown) for fringed in find_fringes(scene, holes)]
    wider = scene._replace(mask=grown)
    if not np.array_equal(more_holes := count_holes(grown), holes):
        fringes += find_fringes(wider, more_holes)
    if fringes:
        grown[pixels_of(fringes, wider)] = True


def _where_not_taken(fringed: Fringed, grown: np.ndarray) -> Fringed:
    """Where the rest of a thing is taken, its own outline is more exact, so only a soft edge is added."""
    box = fringed.box
    ys, xs = fringed.stretches.places(np.array([1]))
    is_taken = grown[box.slices()][ys.clip(0, box.shape[0] - 1), xs.clip(0, box.shape[1] - 1)].any(
        axis=(0, 2)
    )
    return fringed._replace(width=np.where(is_taken, np.minimum(fringed.width, _SOFT_EDGE), fringed.width))


def _take_things(colours: Colours, box: Box, groups: np.ndarray, group: int, grown: np.ndarray) -> None:
    """`groups` numbers the tiles whose holes touch, and `box` holds that group's."""
    scene = colours.scene

    def own_hole(box: Box, step: int) -> np.ndarray:
        ys, xs = np.arange(box.top, box.bottom, step), np.arange(box.left, box.right, step)
        return true_in(scene.mask[box.slices(step)]) & (groups[np.ix_(ys // TILE, xs // TILE)] == group)

    step = _step_for(box)
    depth = step * cv2.distanceTransform(np.pad(own_hole(box, step), 1).view(np.uint8), cv2.DIST_L2, 5).max()
    if depth < _LEAST_DEPTH * step:
        return
    step = max(step, math.ceil(depth / _DEPTH_SEEN))
    box = box.widened(step * things.sight_for(depth / step)).within(grown.shape)
    step = max(step, _step_for(box))
    levels = colours.of(scene.image[box.slices(step)])
    known = ~true_in(scene.mask[box.slices(step)]) & ~np.isnan(levels[..., 0])
    hole = own_hole(box, step)
    rest = things.rest_of_things(levels, hole, known, depth / step)

    rest |= dilated(rest, 1) & hole  # a masked sample may stand for pixels that are not
    nearest_columns = np.minimum((np.arange(box.shape[1]) + step // 2) // step, rest.shape[1] - 1)
    for row in np.flatnonzero(rest.any(axis=1)).tolist():
        top = box.top + row * step - step // 2
        part = Box(top, top + step, box.left, box.right).within(grown.shape).slices()
        has_data = scene.has_data(scene.image[part])
        grown[part] |= rest[row, nearest_columns] & (True if has_data is None else has_data)


def _step_for(box: Box) -> int:
    return math.ceil(math.sqrt(math.prod(box.shape) / _MOST_SEEN))
