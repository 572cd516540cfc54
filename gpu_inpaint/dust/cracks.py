"""Finds the cracks, creases and tears of a print."""

import math

import cv2
import numpy as np

from ..backends.routing import Router
from ..reproducible.resampling import nearest_places, resized_by_area, resized_cubic
from ..utils.bands import bands
from ..utils.box import Box
from .cells import DOT
from .confidence import confidence_of
from .network import CRACKS, LIGHT, Network, network_for
from .preprocessing import RgbView
from .tiles import Tile, tiles_of

# A crack's width follows the print's size and not the scan's, so every scan is seen at the same sizes.
_SIDES, _MAX_ENLARGEMENT = (550, 800, 1250), 2.5
# In log odds. A crack is followed as far as it stays over the first, and is as wide as it is over the second.
_FAINTEST, _OUTLINE = -2.5, -0.5
_BELOW_RIDGE = 1.5  # a faint stretch is only as wide as it is this near to its ridge
# A piece that is shorter than this share of the side, or than so many times its width, may be a highlight or
# a piece of jewellery. It is doubted for each halving.
_LONG, _SLENDER, _DOUBT_OF_SHORTNESS = 0.05, 24, 2.5
# Cracks run in from the border, and jewellery does not. These are shares of the image's shorter side.
_NEAR_BORDER, _WORN_EDGE = 0.1, 0.04
# The doubt of a piece that reaches the border and of one that does not. It falls as sure cracks from the
# border cover more of the print, up to this share.
_DOUBTS_IF_WHOLE, _DOUBTS_IF_CRACKED = np.array([1.5, 3.5]), np.array([-1.0, -0.3])
_SURE, _MUCH_CRACKED = 1.5, 0.003


def draw_cracks(view: RgbView, confidence: np.ndarray, router: Router, memory: int) -> None:
    """Raise `confidence` at each crack."""
    side = math.sqrt(math.prod(view.shape))
    rgb = _reduced(view, min(max(1, int(side // max(_SIDES))), *view.shape))
    planes: list[np.ndarray] = []
    for scale in sorted({min(wanted / side, _MAX_ENLARGEMENT) for wanted in _SIDES}, reverse=True):
        shape = tuple(DOT * math.ceil(length * scale / DOT) for length in view.shape)
        resize = resized_cubic if shape[0] > len(rgb) else resized_by_area
        odds = _odds_in(np.rint(resize(rgb, shape)).clip(0, 255).astype(np.uint8), router, memory)
        planes.append(resized_cubic(odds, planes[0].shape) if planes else odds)
    # A hairline shows at only one size, but so does many a false mark.
    _draw_enlarged(_confidence_in((np.max(planes, axis=0) + np.mean(planes, axis=0)) / 2), confidence)


def _reduced(view: RgbView, factor: int) -> np.ndarray:
    """Return the image at a size that fits in memory."""
    height, width = (length // factor for length in view.shape)
    parts = []
    for rows in bands((height * factor, width * factor), factor):
        rgb, _ = view.read(Box(rows.start, rows.stop, 0, width * factor))
        parts.append(cv2.resize(rgb, (width, len(rgb) // factor), interpolation=cv2.INTER_AREA))
    return np.vstack(parts)


def _odds_in(rgb: np.ndarray, router: Router, memory: int) -> np.ndarray:
    odds, tiles = np.empty((len(rgb) // DOT, rgb.shape[1] // DOT), np.float32), tiles_of(rgb.shape)

    def search(network: Network, tile: Tile) -> None:
        own, own_part = (Box(*(edge // DOT for edge in box)) for box in (tile.own, tile.own_part))
        odds[own.slices()] = network.odds_of(rgb[tile.seen.slices()])[LIGHT][own_part.slices()]

    with network_for(CRACKS, tiles, router, memory) as network:
        network.search_tiles(search, tiles)
    return odds


def _confidence_in(odds: np.ndarray) -> np.ndarray:
    """Judge each crack as a whole, so that its sure stretches vouch for its faint ones."""
    ridges = cv2.dilate(odds, np.ones((7, 7), np.uint8))
    is_cracked = (odds > _OUTLINE) | (odds > np.maximum(_FAINTEST, ridges - _BELOW_RIDGE))
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(is_cracked.view(np.uint8))
    highest = np.full(count, -np.inf, np.float32)
    np.maximum.at(highest, labels[is_cracked], odds[is_cracked])
    doubt = _doubt_of_shape(labels, boxes) + _doubt_of_place(labels, boxes, odds)
    return np.asarray(confidence_of(highest - doubt)[labels])


def _doubt_of_shape(labels: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    inner = cv2.erode((labels > 0).view(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
    outlines = np.bincount(labels[inner == 0], minlength=len(boxes))
    widths = 2 * boxes[:, cv2.CC_STAT_AREA] / np.maximum(outlines, 1)
    lengths = np.hypot(boxes[:, cv2.CC_STAT_WIDTH], boxes[:, cv2.CC_STAT_HEIGHT]) + 1
    long_enough = np.maximum(_LONG * math.sqrt(labels.size), _SLENDER * widths)
    return np.asarray(_DOUBT_OF_SHORTNESS * np.log2(np.maximum(long_enough / lengths, 1)))


def _doubt_of_place(labels: np.ndarray, boxes: np.ndarray, odds: np.ndarray) -> np.ndarray:
    (height, width), side = labels.shape, min(labels.shape)
    lefts, tops, widths, heights = boxes[:, :4].T
    from_border = np.min([lefts, tops, width - lefts - widths, height - tops - heights], axis=0)
    is_inner = from_border > _NEAR_BORDER * side
    inside = Box(0, height, 0, width).widened(-int(_WORN_EDGE * side)).slices()
    cracked_share = ((odds[inside] > _SURE) & ~is_inner[labels[inside]]).mean()
    weight = min(1, cracked_share / _MUCH_CRACKED)
    doubts = weight * _DOUBTS_IF_CRACKED + (1 - weight) * _DOUBTS_IF_WHOLE
    return np.asarray(doubts[is_inner.astype(int)])


def _draw_enlarged(small: np.ndarray, confidence: np.ndarray) -> None:
    ys, xs = (nearest_places(old, new) for old, new in zip(small.shape, confidence.shape, strict=True))
    for rows in bands(confidence.shape):
        np.maximum(confidence[rows], small[ys[rows]].take(xs, axis=1), out=confidence[rows])
