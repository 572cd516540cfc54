"""Lets a model draw the holes. Its pixels are kept if it saw them at full size, or else are a sketch."""

import cv2
import numpy as np

from ..core.crop import dilated
from ..models.inpainter import Inpainter
from ..utils.box import Box
from .canvas import Canvas, places_in
from .holes import HoleGroup, hole_groups
from .photograph import Photograph, Reduced
from .planes import grey_of, grid_of, sampled, spread

_FULLEST = 0.8  # a hole that takes up to this share of the model's side is not reduced
_CONTEXT = 2  # a crop that must be reduced is this many times as wide as its hole


def fill_by_model(model: Inpainter, canvas: Canvas) -> None:
    thin_cell = int(_FULLEST * min(model.shape))
    for group in hole_groups(canvas.problem.mask, thin_cell):
        canvas.report()
        if any(canvas.open_parts(group)):
            _fill_group(model, group, canvas.photograph(), canvas)


def _fill_group(model: Inpainter, group: HoleGroup, image: Photograph, canvas: Canvas) -> None:
    reduction = _reduction_for(group.box.overlap(image.whole), image.whole, model.shape)
    sides = [round(side * reduction) for side in model.shape]
    crop = image.reduced(_box_around(group.box, sides, image.whole), int(reduction))
    seen = 3 if image.colours >= 3 else 1
    drawn = _drawn(model, crop, seen, reduction / crop.zoom)
    # The channels that a model does not see go on smoothly, as alpha and a gain map can.
    levels = (
        drawn
        if seen == crop.levels.shape[2]
        else np.dstack([drawn, spread(crop.levels[..., seen:], crop.is_usable)])
    )
    for block, is_open in canvas.open_parts(group):
        places = grid_of(*places_in(crop, block))
        samples = image.samples_of(sampled(levels, places, cv2.INTER_CUBIC)[is_open])
        if reduction == 1 and seen == image.colours:
            canvas.keep(block, is_open, samples)
        else:
            canvas.sketch(block, is_open, samples, reduction, seen)


def _reduction_for(hole: Box, whole: Box, shape: tuple[int, int]) -> float:
    """Return how many pixels of the image must go into one of the model's, along a side."""

    def needed(context: float) -> float:
        return float(np.max(np.minimum(np.multiply(hole.shape, context), whole.shape) / shape))

    return 1 if needed(1 / _FULLEST) <= 1 else needed(_CONTEXT)


def _box_around(hole: Box, sides: list[int], whole: Box) -> Box:
    """Return a box with those sides that is centred on the hole, as far as the image allows."""
    middles = np.array([hole.top + hole.bottom, hole.left + hole.right]) // 2
    top, left = np.minimum(middles - np.array(sides) // 2, np.subtract(whole.shape, sides)).clip(0).tolist()
    return Box(top, top + sides[0], left, left + sides[1]).overlap(whole)


def _drawn(model: Inpainter, crop: Reduced, seen: int, reduction: float) -> np.ndarray:
    """Return the crop's first channels as the model fills them, after a further reduction."""
    shape = crop.share.shape
    height, width = np.minimum(np.rint(np.divide(shape, reduction)), model.shape).clip(1).astype(int).tolist()
    levels = cv2.resize(
        crop.levels[..., :seen] * np.ones(3, np.float32), (width, height), interpolation=cv2.INTER_AREA
    )
    # A pixel that holds any of the hole counts as hole, or the model would continue the object's edge.
    hole = cv2.resize(crop.share, (width, height), interpolation=cv2.INTER_AREA) < 0.999
    # The same goes for the halo that a tight mask leaves. Those pixels are drawn, but never written.
    hole = dilated(hole, 1)
    padding = (0, model.shape[0] - height), (0, model.shape[1] - width)
    filled = model(np.pad(levels, (*padding, (0, 0)), "symmetric"), np.pad(hole, padding, "symmetric"))
    filled = np.where(hole[..., None], filled[:height, :width], levels)
    enlarged = cv2.resize(filled, shape[::-1], interpolation=cv2.INTER_CUBIC)
    return np.asarray(enlarged if seen == 3 else grey_of(enlarged, 3)[..., None])
