"""A layer's field of offsets: its nodes, and where their offsets start from."""

import cv2
import numpy as np

from ..backends import interface
from ..backends.interface import FULL_WEIGHT, MARGIN, Level
from ..compiled import compiled, helper, wide
from ..window import points_of
from .pyramid import HOLE, KNOWN, SOURCE, Layer

_ENOUGH_SOURCES = 2000

scramble = helper(interface.scramble)


def new_level(layer: Layer, radius: int, stride: int, hole_weight: int) -> Level:
    """With a node on every patch that touches a hole, and no offsets yet. It shares the layer's guide."""
    enough = min(_ENOUGH_SOURCES, cv2.countNonZero(layer.state & SOURCE) // 20 + 1)
    while cv2.countNonZero(usable := layer.usable(radius)) < enough:  # dense damage leaves few whole patches
        radius -= 1
    stride = min(stride, radius + 1)
    lattice = np.zeros(layer.state[::stride, ::stride].shape, np.uint8)
    _mark_nodes(layer.holes, radius, stride, layer.state.shape[0], layer.state.shape[1], lattice)
    weights = np.zeros(256, np.uint8)
    weights[HOLE], weights[KNOWN:] = hole_weight, FULL_WEIGHT
    offsets, costs = np.zeros((*lattice.shape, 2), np.int16), np.zeros(lattice.shape, np.int32)
    picture = (
        layer.guide,
        cv2.LUT(layer.state, weights),
        usable,
        layer.holes,
        np.zeros(len(layer.holes), np.uint8),
    )
    return Level(*picture, points_of(lattice), offsets, costs, radius, stride)


@compiled
def _mark_nodes(
    holes: np.ndarray, radius: int, stride: int, height: int, width: int, lattice: np.ndarray
) -> None:
    for index in range(len(holes)):
        y, x = holes[index, 0], holes[index, 1]
        follows = index > 0 and holes[index - 1, 0] == y and holes[index - 1, 1] == x - 1
        left, right = max(MARGIN, x + radius if follows else x - radius), min(width - MARGIN - 1, x + radius)
        for column in range((left + stride - 1) // stride, right // stride + 1):
            for row in range(
                (max(MARGIN, y - radius) + stride - 1) // stride,
                min(height - MARGIN - 1, y + radius) // stride + 1,
            ):
                lattice[row, column] = 1


def inherit(level: Level, coarse: Level) -> None:
    """Take over the coarser level's offsets and costs. Nodes that it lacks keep a cost of 0."""
    here, there = (
        level.nodes.T,
        (level.nodes.T * level.stride + MARGIN + coarse.stride - 1) // (2 * coarse.stride),
    )
    level.offsets[*here], level.costs[*here] = 2 * coarse.offsets[*there], coarse.costs[*there]


def unrated(level: Level) -> Level:
    """The part of a level that no sweep has reached, sharing its arrays."""
    new = level.costs[*(level.holes // level.stride).T] == 0
    nodes = level.nodes[level.costs[*level.nodes.T] == 0]
    return level._replace(holes=level.holes[new], floors=level.floors[new], nodes=nodes)


def restarted(level: Level) -> Level:
    """A copy with no offsets."""
    offsets, costs = np.zeros_like(level.offsets), np.zeros_like(level.costs)
    return level._replace(guide=level.guide.copy(), offsets=offsets, costs=costs)


def settle(level: Level) -> None:
    """Move each offset to a usable source close to where it points."""
    y, x = divmod(int(level.usable.view(bool).argmax()), level.usable.shape[1])
    _settle(level, y, x)


@compiled
def _settle(level: Level, last_y: int, last_x: int) -> None:
    height, width = level.usable.shape
    for node in range(len(level.nodes)):
        row, column = wide(level.nodes[node, 0]), wide(level.nodes[node, 1])
        y, x = row * level.stride, column * level.stride
        aim_y, aim_x = y + level.offsets[row, column, 0], x + level.offsets[row, column, 1]
        distance, turn, first = 0, 7, scramble(y << 16 | x) & 7
        while distance < max(height, width):
            # Eight directions, from a random one on, at growing distances.
            direction = (first + turn) & 7
            direction += direction > 3
            v, u = aim_y + distance * (direction // 3 - 1), aim_x + distance * (direction % 3 - 1)
            if 0 <= v < height and 0 <= u < width and level.usable[v, u]:
                last_y, last_x = v, u
                break
            turn += 1
            if turn == 8:
                distance, turn = distance + 1 + distance // 6, 0
        level.offsets[row, column, 0], level.offsets[row, column, 1] = last_y - y, last_x - x
