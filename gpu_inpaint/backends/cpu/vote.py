"""The vote, all four channels in one vector."""

import numpy as np

from ...compiled import compiled, helper
from ...threads import parts_for, run_parts
from .. import interface
from ..interface import Level
from . import simd

vote_weight = helper(interface.vote_weight)


def vote(level: Level, softness: int) -> None:
    ballots = np.zeros((*level.costs.shape, 2), np.int32)
    _prepare(level, softness, ballots)
    run_parts(_vote, parts_for(len(level.holes), 3000), level, ballots)


@compiled
def _prepare(level: Level, softness: int, ballots: np.ndarray) -> None:
    """Each node's weight and its source's distance in memory, so that no pixel works them out again."""
    for node in range(len(level.nodes)):
        row, column = level.nodes[node, 0], level.nodes[node, 1]
        if level.costs[row, column]:
            dy, dx = level.offsets[row, column, 0], level.offsets[row, column, 1]
            ballots[row, column, 0] = vote_weight(level.costs[row, column], softness)
            ballots[row, column, 1] = dy * level.usable.shape[1] + dx


@compiled
def _vote(level: Level, ballots: np.ndarray, part: int, parts: int) -> None:
    count, radius, stride = len(level.holes), level.radius, np.uint32(level.stride)
    for hole in range(count * part // parts, count * (part + 1) // parts):
        y, x = level.holes[hole, 0], level.holes[hole, 1]
        at = y * level.usable.shape[1] + x
        left, right = np.uint32(x - radius - 1) // stride + 1, np.uint32(x + radius) // stride + 1
        sums, total = simd.splat(0, 4), 0
        for row in range(np.uint32(y - radius - 1) // stride + 1, np.uint32(y + radius) // stride + 1):
            for column in range(left, right):
                weight = ballots[np.uint64(row), np.uint64(column), 0]
                there = at + ballots[np.uint64(row), np.uint64(column), 1]
                pixel = simd.load_bytes(level.guide, 4 * there, 4)
                sums = simd.add(sums, simd.multiply(pixel, simd.splat(weight, 4)))
                total += weight
        if total:
            for channel in range(4):
                level.guide[y, x, channel] = np.uint32(simd.lane(sums, channel) + total // 2) // np.uint32(
                    total
                )
            level.guide[y, x, 3] = max(level.guide[y, x, 3], level.floors[hole])
