"""Masked search over every candidate, 32 at a time.

A step is left once all its candidates cost more than the matches so far. That is exact, since
partial costs only grow. It happens early because near rows go first, and so do the target's
most telling pixels.
"""

from typing import Any

import numpy as np

from ...compiled import compiled, helper
from ...threads import parts_for, run_parts
from ..interface import (
    BOTTOM,
    CONTEXT,
    HIGH,
    LEFT,
    LOW,
    NO_MATCH,
    PATCH,
    RADIUS,
    RIGHT,
    TOP,
    Targets,
    X,
    Y,
    check_search,
)
from . import simd
from .candidates import STEP, FlatSource, merge, offer, passing, place_of

SMALL_PATCH = 20  # pixels; so few match so closely that the bound is worth a look twice as often
SHIFT, WORD, RANK = range(3)  # a compared pixel: its distance in memory, its value and its turn


def search_dense(source: FlatSource, targets: Targets, best: int, prune: bool = True) -> np.ndarray:
    check_search(targets, best)
    count, side = targets.roles.shape[:2]
    parts = parts_for(count * len(source.labels), 60_000)
    matches = np.full((parts, count, best, 2), NO_MATCH)
    taps = np.empty((parts, 2, side * side, 3), np.int64)
    run_parts(_search, parts, source, targets, prune, taps, matches)
    if parts > 1:
        merge(matches)
    return matches[0]


@compiled
def _search(
    source: FlatSource,
    targets: Targets,
    prune: bool,
    taps: np.ndarray,
    out: np.ndarray,
    part: int,
    parts: int,
) -> None:
    for target in range(len(targets.table)):
        row, matches = targets.table[target], out[part, target]
        patch = taps[part, 0, : _list_taps(targets, target, PATCH, source.width, taps[part, 0])]
        context = taps[part, 1, : _list_taps(targets, target, CONTEXT, source.width, taps[part, 1])]
        # How many pixels are compared between two looks at the bound.
        burst = (2 if len(patch) < SMALL_PATCH else 4) if prune else taps.shape[2]
        # Rows alternate above and below the target, and are dealt to the parts in pairs.
        for distance in range(part, max(row[Y] - row[TOP], row[BOTTOM] - row[Y]) + 1, parts):
            for y in (row[Y] + distance, row[Y] - distance - 1):
                if row[TOP] <= y < row[BOTTOM]:
                    bound = NO_MATCH
                    for other in range(parts if prune else 0):  # any part's bound holds, however stale
                        bound = min(bound, out[other, target, -1, 0])
                    _search_row(source, row, y, patch, context, burst, bound, matches)


@helper
def _search_row(
    source: FlatSource,
    row: np.ndarray,
    y: int,
    patch: np.ndarray,
    context: np.ndarray,
    burst: int,
    bound: int,
    matches: np.ndarray,
) -> None:
    radius, labels, right = row[RADIUS], (row[LOW], row[HIGH]), row[RIGHT]
    for x in range(row[LEFT], right, STEP):
        at = y * source.width + x
        alive = passing(source, at, radius, labels, min(STEP, right - x))
        first, second = simd.splat(1, STEP), simd.splat(max(1, len(context)), STEP)
        done = 0
        if len(context) == 0:
            while alive and done < len(patch):
                first = _add_burst(first, source.guide, at, patch, done, burst)
                alive &= simd.at_most(first, min(bound, 0xFFFFFFFF))
                done += burst
        else:
            while alive and done < max(len(patch), len(context)):
                first = _add_burst(first, source.guide, at, patch, done, burst)
                second = _add_burst(second, source.guide, at, context, done, burst)
                alive &= simd.product_may_be_at_most(first, second, bound)
                done += burst
        if alive:
            for index in range(STEP):
                if alive >> index & 1:
                    cost = simd.lane(first, index) * simd.lane(second, index)
                    offer(matches, cost, place_of(y - row[Y], x + index - row[X]))
            bound = min(bound, matches[-1, 0])


@helper
def _add_burst(sums: Any, guide: np.ndarray, at: int, taps: np.ndarray, start: int, count: int) -> Any:
    for tap in range(start, min(start + count, len(taps))):
        index = np.uint64(tap)  # unsigned, so that Numba emits no test for negative indices
        there = simd.load_words(guide, at + taps[index, SHIFT], STEP)
        sums = simd.add(sums, simd.squared_distance(there, simd.splat(taps[index, WORD], STEP)))
    return sums


@compiled
def _list_taps(targets: Targets, target: int, role: int, width: int, taps: np.ndarray) -> int:
    """List the pixels of one role, those far from their mean first, and return their number."""
    pixels, roles = targets.pixels[target], targets.roles[target]
    side = len(roles)
    count = brightness = 0
    for y in range(side):
        for x in range(side):
            if roles[y, x] == role:
                taps[count, SHIFT] = (y - side // 2) * width + x - side // 2
                taps[count, WORD] = simd.lane(simd.load_words(pixels, y * side + x, 1), 0)
                taps[count, RANK] = simd.total(simd.load_bytes(pixels, 4 * (y * side + x), 4))
                brightness += taps[count, RANK]
                count += 1
    for tap in range(count):
        taps[tap, RANK] = taps[tap, RANK] * count - brightness
    # Brightest and darkest in turn: no flat area is close to both. Later pixels rarely matter.
    for tap in range(min(count, 32)):
        sign, chosen = 1 - 2 * (tap & 1), tap
        for other in range(tap + 1, count):
            if sign * taps[other, RANK] > sign * taps[chosen, RANK]:
                chosen = other
        for column in range(3):
            taps[tap, column], taps[chosen, column] = taps[chosen, column], taps[tap, column]
    return count
