"""Rival layouts of a coarse level's holes, and the choice between them."""

import cv2
import numpy as np

from ..backends.interface import Level, length_of
from .field import restarted, settle

_DISTANCE_COST = 4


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


def best_of(layouts: list[Level]) -> Level:
    """Each hole takes the offsets of the layout in which its patches match best, and from nearest."""
    first = layouts[0]
    nodes = tuple(first.nodes.T)
    holes = cv2.connectedComponents((first.costs > 0).view(np.uint8))[1][nodes]
    costs, offsets = (
        np.array([each.costs[nodes] for each in layouts]),
        np.array([each.offsets[nodes] for each in layouts]),
    )
    lengths = length_of(*np.moveaxis(offsets.astype(np.int64), 2, 0))
    energies = [np.bincount(holes, energy) for energy in costs * (1024 + _DISTANCE_COST * lengths)]
    chosen = np.argmin(energies, axis=0)[holes], np.arange(len(holes))
    first.costs[nodes], first.offsets[nodes] = costs[chosen], offsets[chosen]
    return first
