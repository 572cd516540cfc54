"""One PatchMatch sweep, eight pixels of a patch row at a time."""

from typing import NamedTuple

import numpy as np

from ...compiled import compiled, helper, wide
from ...threads import parts_for, run_parts
from .. import interface
from ..interface import Level, Sweep, check_level
from . import simd

scramble, length_of = helper(interface.scramble), helper(interface.length_of)
CHUNK = 256  # nodes are dealt to threads in runs, as some areas take longer than others


class Best(NamedTuple):
    score: int
    cost: int
    dy: int
    dx: int


def load_level(level: Level) -> Level:
    check_level(level)
    return level


def read_level(level: Level) -> Level:
    return level


def sweep(level: Level, settings: Sweep) -> None:
    found = np.empty((len(level.nodes), 2), np.int16)
    run_parts(_sweep, parts_for(len(found), 400), level, settings, found)
    _store(level, found)


@compiled
def _sweep(level: Level, settings: Sweep, found: np.ndarray, part: int, parts: int) -> None:
    for start in range(part * CHUNK, len(found), parts * CHUNK):
        for node in range(start, min(start + CHUNK, len(found))):
            row, column = wide(level.nodes[node, 0]), wide(level.nodes[node, 1])
            # With a constant radius LLVM unrolls the patch and keeps the target in registers.
            if level.radius == 3:
                best = _improve(level, settings, row, column, 3)
            else:
                best = _improve(level, settings, row, column, level.radius)
            found[node, 0], found[node, 1] = best.dy, best.dx
            level.costs[row, column] = best.cost


@compiled
def _store(level: Level, found: np.ndarray) -> None:
    for node in range(len(found)):
        for axis in range(2):
            level.offsets[level.nodes[node, 0], level.nodes[node, 1], axis] = found[node, axis]


@helper
def _improve(level: Level, settings: Sweep, row: int, column: int, radius: int) -> Best:
    y, x = row * level.stride, column * level.stride
    best = _rate(level, settings, y, x, *_offset(level, row, column), radius)
    for turn in range(8 if settings.jump > 1 else 4):
        jump = (settings.jump if turn & 4 else 1) * (1 if turn & 1 else -1)
        dy, dx = _offset(level, row + jump, column) if turn & 2 else _offset(level, row, column + jump)
        best = _consider(level, settings, y, x, dy, dx, radius, best)

    random = scramble((y << 16 | x) ^ settings.key)
    for _ in range(settings.local_tries):
        random = scramble(random + 1)
        dy, dx = _step(random, settings.local_reach)
        best = _consider(level, settings, y, x, dy, dx, radius, best)
    reach = settings.reach
    while reach:
        random = scramble(random + 1)
        dy, dx = _step(random, reach)
        best = _consider(level, settings, y, x, best.dy + dy, best.dx + dx, radius, best)
        reach >>= 1

    weights, width = simd.splat(0, 8), level.usable.shape[1]
    for dy in range(-radius, radius + 1):
        for dx in range(-radius, radius + 1, 8):
            run = simd.load_bytes(level.weights, (y + dy) * width + x + dx, 8)
            weights = simd.add(weights, simd.keep_first(run, radius + 1 - dx))
    return Best(best.score, best.cost // max(1, simd.total(weights)) + 1, best.dy, best.dx)


@helper
def _offset(level: Level, row: int, column: int) -> tuple[int, int]:
    row = max(0, min(row, level.costs.shape[0] - 1))
    column = max(0, min(column, level.costs.shape[1] - 1))
    return wide(level.offsets[row, column, 0]), wide(level.offsets[row, column, 1])


@helper
def _step(random: int, reach: int) -> tuple[int, int]:
    side = 2 * reach + 1
    return ((random >> 16) * side >> 16) - reach, ((random & 0xFFFF) * side >> 16) - reach


@helper
def _consider(
    level: Level, settings: Sweep, y: int, x: int, dy: int, dx: int, radius: int, best: Best
) -> Best:
    height, width = level.usable.shape
    if (dy == best.dy and dx == best.dx) or not (0 <= y + dy < height and 0 <= x + dx < width):
        return best
    if not level.usable[y + dy, x + dx] or length_of(dy, dx) < settings.keep_away:
        return best
    rated = _rate(level, settings, y, x, dy, dx, radius)
    return rated if rated.score < best.score else best


@helper
def _rate(level: Level, settings: Sweep, y: int, x: int, dy: int, dx: int, radius: int) -> Best:
    width = level.usable.shape[1]
    sums = simd.splat(0, 8)
    for start in range(-radius, radius + 1, 8):
        strip = simd.splat(0, 8)
        for down in range(-radius, radius + 1):
            at = (y + down) * width + x + start
            here, there = (
                simd.load_words(level.guide, at, 8),
                simd.load_words(level.guide, at + dy * width + dx, 8),
            )
            squares = simd.squared_distance(here, there)
            strip = simd.add(strip, simd.multiply(squares, simd.load_bytes(level.weights, at, 8)))
        sums = simd.add(sums, simd.keep_first(strip, radius + 1 - start))
    cost, length = simd.total(sums), length_of(dy, dx)
    return Best(cost * (1024 + settings.distance_cost * length) + length, cost, dy, dx)
