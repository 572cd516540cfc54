"""Search over rotated patches. The gradient term goes first, since it alone rules most out."""

import numpy as np

from ...compiled import compiled, helper, wide
from ...threads import parts_for, run_parts
from ..interface import (
    BOTTOM,
    LEFT,
    MAX_ANGLES,
    MAX_ROTATED_RADIUS,
    NO_MATCH,
    PATCH,
    RIGHT,
    TOP,
    Rotations,
    Targets,
    X,
    Y,
    check_search,
)
from .candidates import FlatSource, is_candidate, merge, offer, place_of

_UNLISTED = np.empty((0, 2), np.int32)


def search_rotated(
    source: FlatSource, targets: Targets, rotations: Rotations, offsets: np.ndarray | None
) -> np.ndarray:
    check_search(targets, max_radius=MAX_ROTATED_RADIUS)
    count, side = targets.roles.shape[:2]
    everywhere = offsets is None
    parts = parts_for(len(source.labels) if offsets is None else len(offsets), 1000)
    matches = np.empty((parts, count, 1, 2), np.int64)
    differences = np.empty((parts, side + 2, side + 2, 4), np.int32)
    listed = _UNLISTED if offsets is None else offsets
    run_parts(_search, parts, source, targets, rotations, listed, everywhere, differences, matches)
    if parts > 1:
        merge(matches)
    return matches[0]


@compiled
def _search(
    source: FlatSource,
    targets: Targets,
    rotations: Rotations,
    offsets: np.ndarray,
    everywhere: bool,
    differences: np.ndarray,
    out: np.ndarray,
    part: int,
    parts: int,
) -> None:
    for target in range(len(targets.table)):
        row, matches = targets.table[target], out[part, target]
        pixels, roles, difference = targets.pixels[target], targets.roles[target], differences[part]
        matches[0, 0] = matches[0, 1] = NO_MATCH
        for index in range(difference.size):
            difference.flat[index] = 0
        width = max(0, row[RIGHT] - row[LEFT])
        count = width * (row[BOTTOM] - row[TOP]) if everywhere else len(offsets)
        for index in range(count * part // parts, count * (part + 1) // parts):
            if everywhere:
                y, x = row[TOP] + index // width, row[LEFT] + index % width
            else:
                y, x = row[Y] + offsets[index, 0], row[X] + offsets[index, 1]
            if not is_candidate(source, row, y, x):
                continue
            at = y * source.width + x
            room = min(source.clearance[at] - 1, y, x, source.height - 1 - y, source.width - 1 - x)
            for angle in range(len(rotations.lookup)):
                lookup = rotations.lookup[angle]
                if angle > 0 and room < _reach(lookup):
                    continue
                bound = matches[0, 0] // MAX_ANGLES
                cost = _gradient_term(source, at, lookup, pixels, roles, rotations, bound, difference)
                if cost <= bound:
                    cost += _colour_term(difference, roles, rotations)
                    offer(matches, cost * MAX_ANGLES + angle, place_of(y - row[Y], x - row[X]))


@helper
def _reach(lookup: np.ndarray) -> int:
    """A turned square reaches furthest at a corner."""
    return max(abs(lookup[0, 0, 0]), abs(lookup[0, 0, 1]))


@helper
def _gradient_term(
    source: FlatSource,
    at: int,
    lookup: np.ndarray,
    pixels: np.ndarray,
    roles: np.ndarray,
    rotations: Rotations,
    bound: int,
    difference: np.ndarray,
) -> int:
    """Also fills `difference`, which has a border of zeros, unless it stops above `bound`."""
    total = 0
    for y in range(len(roles)):
        for x in range(len(roles)):
            if roles[y, x] != PATCH:
                continue
            there = 4 * (at + lookup[y, x, 0] * source.width + lookup[y, x, 1])
            above = y > 0 and roles[y - 1, x] == PATCH
            beside = x > 0 and roles[y, x - 1] == PATCH
            for channel in range(4):
                value = wide(source.guide[there + channel]) - wide(pixels[y, x, channel])
                difference[y + 1, x + 1, channel] = value
                total += above * (value - difference[y, x + 1, channel]) ** 2
                total += beside * (value - difference[y + 1, x, channel]) ** 2
            if total * rotations.gradient_weight > bound:
                return total * rotations.gradient_weight
    return total * rotations.gradient_weight


@helper
def _colour_term(difference: np.ndarray, roles: np.ndarray, rotations: Rotations) -> int:
    outer, inner = rotations.blur, 16 - 2 * rotations.blur
    total = known = unequal = 0
    for y in range(len(roles)):
        for x in range(len(roles)):
            if roles[y, x] != PATCH:
                continue
            largest = 0
            for channel in range(4):
                blurred = 0
                for row in range(3):
                    sides = difference[y + row, x, channel] + difference[y + row, x + 2, channel]
                    across = outer * sides + inner * difference[y + row, x + 1, channel]
                    blurred += across * (inner if row == 1 else outer)
                total += blurred * blurred
                largest = max(largest, abs(difference[y + 1, x + 1, channel]))
            known += 1
            unequal += largest > rotations.tolerance
    return (total >> 8) * unequal // max(1, known)
