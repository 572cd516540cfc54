"""Criminisi's version of each stage, compiled. The other methods replace some of them."""

import numpy as np

from ...backends import interface
from ...backends.interface import BOTTOM, HIGH, IGNORED, LEFT, LOW, PATCH, RADIUS, RIGHT, TOP, Targets, X, Y
from ...utils.compiled import compiled, helper, wide
from .canvas import (
    FRONT,
    HOLE,
    KNOWN,
    Canvas,
    copy_pixel,
    point_of,
    pop_stale,
    priority_of,
    refresh,
    set_priority,
    square,
)
from .terms import TIE_BREAK, confidence_term, data_term, steepest

offset_of = helper(interface.offset_of)


@compiled
def prioritise(canvas: Canvas, radius: int) -> None:
    """Give each stale front pixel its confidence times its data term."""
    y, x = pop_stale(canvas)
    while y >= 0:
        data = data_term(canvas, y, x, *steepest(canvas, y, x, radius))
        set_priority(canvas, y, x, confidence_term(canvas, y, x, radius) * (data + TIE_BREAK))
        y, x = pop_stale(canvas)


@compiled
def highest_key(canvas: Canvas) -> int:
    best = 0
    for slot in range(canvas.counts[FRONT]):
        best = max(best, canvas.keys[slot])
    return best


@compiled
def choose_highest(canvas: Canvas, radius: int, table: np.ndarray) -> int:
    y, x = point_of(canvas, highest_key(canvas))
    aim(table[0], y, x, radius)
    return 1


@compiled
def pass_over_near(canvas: Canvas, table: np.ndarray) -> bool:
    """Take the priority from the front where patches would overlap a target. Return whether any is left."""
    for row in table:
        top, bottom, left, right = square(canvas, wide(row[Y]), wide(row[X]), wide(2 * row[RADIUS]))
        for y in range(top, bottom):
            for x in range(left, right):
                if canvas.slots[y, x]:
                    set_priority(canvas, y, x, 0.0)
    return priority_of(highest_key(canvas)) > 0


@helper
def aim(row: np.ndarray, y: int, x: int, radius: int) -> None:
    """Begin a row of a targets' table, with every label allowed."""
    row[Y], row[X], row[RADIUS], row[LOW], row[HIGH] = y, x, radius, 0, 255


@compiled
def cut_squares(canvas: Canvas, targets: Targets, search_radius: int) -> None:
    """Compare the known pixels of each square, wherever the clipped square fits in the crop."""
    height, width = canvas.state.shape
    side = targets.roles.shape[1]
    for target in range(len(targets.table)):
        row, pixels, roles = targets.table[target], targets.pixels[target], targets.roles[target]
        y, x = wide(row[Y]), wide(row[X])
        top, bottom, left, right = square(canvas, y, x, row[RADIUS])
        row[TOP], row[BOTTOM] = max(y - top, y - search_radius), min(height - bottom, search_radius) + y + 1
        row[LEFT], row[RIGHT] = max(x - left, x - search_radius), min(width - right, search_radius) + x + 1
        for down in range(side):
            for across in range(side):
                v, u = y + down - side // 2, x + across - side // 2
                known = top <= v < bottom and left <= u < right and canvas.state[v, u] == KNOWN
                roles[down, across] = PATCH if known else IGNORED
                for channel in range(4):
                    pixels[down, across, channel] = canvas.features[v, u, channel] if known else 0


@compiled
def paste_squares(canvas: Canvas, table: np.ndarray, matches: np.ndarray, shape: np.ndarray) -> None:
    """Copy each match into the hole pixels of its target, where the centred `shape` is true."""
    for target in range(len(table)):
        y, x, radius = wide(table[target, Y]), wide(table[target, X]), wide(table[target, RADIUS])
        dy, dx = offset_of(matches[target, 0, 1])
        confidence = confidence_term(canvas, y, x, radius)
        top, bottom, left, right = square(canvas, y, x, radius)
        for v in range(top, bottom):
            for u in range(left, right):
                if canvas.state[v, u] == HOLE and shape[v - y + len(shape) // 2, u - x + len(shape) // 2]:
                    copy_pixel(canvas, v, u, v + dy, u + dx, confidence)
        refresh(canvas, y, x, radius)
