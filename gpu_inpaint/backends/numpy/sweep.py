"""One PatchMatch sweep (Barnes et al. 2009), with jumps in place of scan order (Rong and Tan 2006)."""

import numpy as np

from ..interface import length_of, scramble
from ..levels import (
    COURSE_X,
    COURSE_Y,
    FRESH,
    FRESH_NODES,
    FRONT_NODES,
    HOLE,
    LINE_SHIFT,
    Level,
    Sweep,
    along,
    check_level,
    score_of,
)
from .field import may_copy
from .planes import square


def sweep(level: Level, settings: Sweep) -> None:
    """Each node tries its neighbours' offsets, then random ones, and keeps the first that is best."""
    check_level(level)
    level.spare[level.nodes > 0] = level.offsets[level.nodes > 0]
    rows, columns = _chosen_nodes(level, settings.which)
    ys, xs = rows * level.stride, columns * level.stride
    patches, width = _patches(level, rows, columns), level.state.shape[1]
    guide = level.guide.reshape(-1, 4)
    pixels, weights = guide[patches].astype(np.int32), level.weights.ravel()[patches]
    lines = level.nodes[rows, columns].astype(np.int64) >> LINE_SHIFT
    on_line, (course_y, course_x) = lines > 0, level.lines[lines - 1][:, [COURSE_Y, COURSE_X]].T

    def rate(who: np.ndarray, dy: np.ndarray, dx: np.ndarray) -> np.ndarray:
        """Rows of (score, cost, dy, dx)."""
        difference = guide.take(patches[who] + (dy * width + dx)[:, None], axis=0) - pixels[who]
        cost = np.einsum("npc,npc,np->n", difference, difference, weights[who]).astype(np.int64)
        return np.column_stack([score_of(cost, length_of(dy, dx), settings.distance_cost), cost, dy, dx])

    def consider(dy: np.ndarray, dx: np.ndarray) -> None:
        dy, dx = np.where(on_line, along(course_y, course_x, dy, dx), (dy, dx))
        allowed = may_copy(level, ys + dy, xs + dx, on_line) & (length_of(dy, dx) >= settings.keep_away)
        who = np.flatnonzero(allowed & unsettled)
        rated = rate(who, dy[who], dx[who])
        better = rated[:, 0] < best[who, 0]
        best[who[better]] = rated[better]

    best = rate(np.arange(len(ys)), *level.offsets[rows, columns].astype(np.int64).T)
    unsettled = best[:, 1] > 0  # an exact copy tries nothing, which spares most nodes of a fine level
    for jump in (1, settings.jump):
        for down, right in ((0, -jump), (0, jump), (-jump, 0), (jump, 0)):
            row = np.clip(rows + down, 0, level.costs.shape[0] - 1)
            column = np.clip(columns + right, 0, level.costs.shape[1] - 1)
            consider(*level.offsets[row, column].astype(np.int64).T)

    # No random try depends on another, so that a backend can make many at once.
    seeds, borrowed = scramble((ys << 16 | xs) ^ settings.key) + 1, best[:, 2:].copy()
    for turn in range(settings.local_tries + settings.reach.bit_length()):
        random = scramble(seeds + turn & 0xFFFFFFFF)
        if turn < settings.local_tries:
            consider(*_step(random, settings.local_reach))
        else:
            consider(*(borrowed.T + _step(random, settings.reach >> turn - settings.local_tries)))

    level.spare[rows, columns] = best[:, 2:]
    costs = best[:, 1] // np.maximum(weights.sum(axis=1, dtype=np.int64), 1) + 1
    # A line matches badly until it is drawn, and where it is crossed. It must not be outvoted there.
    level.costs[rows, columns] = np.where(on_line, 1, costs)


def _chosen_nodes(level: Level, which: int) -> tuple[np.ndarray, np.ndarray]:
    """A layout can grow where a patch lacks some pixels, but has at least as many."""
    rows, columns = np.nonzero(level.nodes & FRESH if which == FRESH_NODES else level.nodes)
    if which != FRONT_NODES:
        return rows, columns
    patches = _patches(level, rows, columns)
    weighed = level.weights.ravel()[patches] > 0
    lacking = np.count_nonzero((level.state.ravel()[patches] == HOLE) & ~weighed, axis=1)
    front = (lacking > 0) & (lacking <= np.count_nonzero(weighed, axis=1))
    return rows[front], columns[front]


def _patches(level: Level, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The index of each pixel of each node's patch."""
    width = level.state.shape[1]
    return np.asarray(((rows * width + columns) * level.stride)[:, None] + square(level.radius) @ (width, 1))


def _step(random: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    side = 2 * reach + 1
    return ((random >> 16) * side >> 16) - reach, ((random & 0xFFFF) * side >> 16) - reach
