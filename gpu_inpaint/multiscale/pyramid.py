"""The window at halving sizes. Thin holes close on the way down, so each starts at its own scale."""

from typing import NamedTuple

import cv2
import numpy as np

from ..backends.interface import MARGIN
from ..compiled import compiled, helper, wide
from ..threads import parts_for, run_parts
from ..window import Window, points_of

HOLE, KNOWN, SOURCE = 1, 2, 4  # the bits of `Layer.state`; a void pixel has none
TEXTURE = 3  # the guide's fourth channel
_TEXTURE_GAIN = 3
_FULL_COVER = 32
_LEAST_DEPTH = 5  # of the deepest hole on the coarsest layer
_LEAST_SOURCES = 1000  # with fewer patches to choose from, a layout bends to fit them


class Layer(NamedTuple):
    """With MARGIN void pixels on each side, so that pixel y lies in pixel (y + MARGIN) // 2 of the next."""

    guide: np.ndarray  # (H, W, 4) uint8: colour, and how much fine texture is around
    state: np.ndarray  # (H, W) uint8
    cover: np.ndarray  # (H, W) uint8: how much of a pixel's area is known, out of _FULL_COVER
    holes: np.ndarray  # (n, 2) int32

    def has(self, bit: int) -> np.ndarray:
        return np.asarray(self.state & bit != 0)

    def usable(self, radius: int) -> np.ndarray:
        """1 at the centres of patches that are all source."""
        return np.asarray(
            cv2.erode(self.has(SOURCE).view(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8))
        )


def pyramid_of(window: Window, radius: int) -> list[Layer]:
    """From fine to coarse, down to where a patch reaches across the deepest hole."""
    layers = [finest_layer(window)]
    while depth_of(coarser := halved(layers[-1])) > _LEAST_DEPTH:
        if cv2.countNonZero(coarser.usable(radius)) < _LEAST_SOURCES:
            break
        layers.append(coarser)
    return layers


def finest_layer(window: Window) -> Layer:
    state = window.hole.view(np.uint8) + window.known.view(np.uint8) * np.uint8(KNOWN)
    state += window.source.view(np.uint8) * np.uint8(SOURCE)
    guide, state = (
        cv2.copyMakeBorder(plane, *[MARGIN] * 4, cv2.BORDER_CONSTANT) for plane in (window.guide, state)
    )
    cv2.insertChannel(_texture(guide, state & KNOWN), guide, TEXTURE)
    return Layer(
        guide, state, (state & KNOWN) * np.uint8(_FULL_COVER // KNOWN), points_of(window.hole) + MARGIN
    )


def _texture(guide: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The local mean gradient (Newson et al. 2017), which keeps grain from being matched with blur."""
    grey = cv2.cvtColor(guide, cv2.COLOR_RGBA2GRAY)
    square = np.ones((2, 2), np.uint8)
    whole = cv2.compare(cv2.erode(known, square), 0, cv2.CMP_GT)
    gradient = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, square)
    gradient &= whole
    return np.asarray(
        cv2.divide(cv2.blur(gradient, (5, 5)), cv2.blur(whole, (5, 5)), scale=255 * _TEXTURE_GAIN)
    )


def halved(layer: Layer) -> Layer:
    shape = tuple((side + 1) // 2 + MARGIN for side in layer.state.shape)
    guide, (state, cover) = np.zeros((*shape, 4), np.uint8), np.zeros((2, *shape), np.uint8)
    fine = layer.guide.view(np.uint32)[..., 0], layer.state, layer.cover
    run_parts(_halve, parts_for(state.size, 200_000), fine, (guide.view(np.uint32)[..., 0], state, cover))
    return Layer(guide, state, cover, points_of(state & HOLE))


@compiled
def _halve(fine: tuple[np.ndarray, ...], coarse: tuple[np.ndarray, ...], part: int, parts: int) -> None:
    """A pixel is the mean of its known area, and counts as known only if that is more than half.

    Any less, and a line along the rim would look brighter or darker than it is, and be moved.
    """
    (words, states, covers), (means, out, shares) = fine, coarse
    rows = len(out) - 2 * MARGIN
    for y in range(MARGIN + rows * part // parts, MARGIN + rows * (part + 1) // parts):
        for x in range(MARGIN, out.shape[1] - MARGIN):
            cover = sources = holes = sums = 0
            for child in range(4):
                v, u = np.uint64(2 * y - MARGIN + child // 2), np.uint64(2 * x - MARGIN + child % 2)
                state, share = wide(states[v, u]), wide(covers[v, u])
                cover, sources, holes = cover + share, sources + (state >> 2), holes | state & HOLE
                sums += _spread(wide(words[v, u])) * share
            shares[y, x] = (cover + 2) // 4
            out[y, x] = holes if cover <= 2 * _FULL_COVER else KNOWN if sources < 2 else KNOWN | SOURCE
            if cover == 4 * _FULL_COVER:
                mean = sums + 0x0040004000400040 >> 7 & 0x00FF00FF00FF00FF
                means[y, x] = mean | mean >> 24
            elif cover:
                for field in range(4):
                    mean = ((sums >> 16 * field & 0xFFFF) + cover // 2) // cover
                    means[y, x] |= mean << (field % 2 * 16 + field // 2 * 8)


@helper
def _spread(word: int) -> int:
    """Four bytes in four 16-bit fields, in the order 0, 2, 1, 3, so that one addition sums them all."""
    return (word | word << 24) & 0x00FF00FF00FF00FF


def depth_of(layer: Layer) -> float:
    """How far the deepest hole pixel lies from a known one."""
    if len(layer.holes) == 0:
        return 0.0
    left, top, width, height = cv2.boundingRect(layer.state & HOLE)
    state = layer.state[top - 1 : top + height + 1, left - 1 : left + width + 1]
    distances = cv2.distanceTransform(~state & KNOWN, cv2.DIST_L2, 3)
    return float(cv2.minMaxLoc(distances, state & HOLE)[1])
