"""Rival layouts of a coarse level's holes, and the choice between them."""

import cv2
import numpy as np

from ..backends.interface import Level, length_of
from .field import restarted, settle

_DISTANCE_COST = 4
_NEIGHBOURHOOD = 6  # the sigma, in pixels, over which layouts are compared


def copied_from(level: Level, origins: np.ndarray) -> Level:
    """A new layout in which each hole pixel is a copy of the pixel with that index."""
    layout, sources = restarted(level), np.column_stack(np.divmod(origins, level.usable.shape[1]))
    layout.guide[*level.holes.T] = level.guide[*sources.T]
    around = np.ones(level.usable.shape, np.uint8)
    around[*level.holes.T] = 0
    _, nearest = cv2.distanceTransformWithLabels(around, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)
    layout.offsets[*level.nodes.T] = (sources - level.holes)[nearest[*(level.nodes * level.stride).T] - 1]
    settle(layout)
    return layout


def fused(layouts: list[Level]) -> Level:
    """The first layout, with each node's offset from the one that is best around that node."""
    first, nodes = layouts[0], layouts[0].nodes.T
    chosen = np.argmin([_local_energy(each) for each in layouts], axis=0), np.arange(len(first.nodes))
    first.costs[*nodes] = np.array([each.costs[*nodes] for each in layouts])[chosen]
    first.offsets[*nodes] = np.array([each.offsets[*nodes] for each in layouts])[chosen]
    return first


def _local_energy(layout: Level) -> np.ndarray:
    """Low where patches match well and from near."""
    nodes = layout.nodes.T
    lengths = length_of(*layout.offsets[*nodes].T.astype(np.int64))
    energy = np.zeros(layout.costs.shape, np.float32)
    energy[*nodes] = layout.costs[*nodes] * (1024 + _DISTANCE_COST * lengths)
    return np.asarray(cv2.GaussianBlur(energy, (0, 0), _NEIGHBOURHOOD / layout.stride)[*nodes])
