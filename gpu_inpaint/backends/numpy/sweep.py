"""One PatchMatch sweep (Barnes et al. 2009), with jumps in place of scan order (Rong and Tan 2006)."""

import numpy as np

from ..interface import Level, Sweep, length_of, scramble


def sweep(level: Level, settings: Sweep) -> None:
    """Each node tries its neighbours' offsets, then random ones, and keeps the first that is best."""
    rows, columns = level.nodes.astype(np.int64).T
    ys, xs = rows * level.stride, columns * level.stride
    height, width = level.usable.shape
    span = np.arange(-level.radius, level.radius + 1)
    patches = (ys * width + xs)[:, None] + (span[:, None] * width + span).ravel()
    guide = level.guide.reshape(-1, 4)
    pixels, weights = guide[patches].astype(np.int32), level.weights.ravel()[patches]

    def rate(who: np.ndarray, dy: np.ndarray, dx: np.ndarray) -> np.ndarray:
        """Rows of (score, cost, dy, dx)."""
        difference = guide.take(patches[who] + (dy * width + dx)[:, None], axis=0) - pixels[who]
        cost = np.einsum("npc,npc,np->n", difference, difference, weights[who]).astype(np.int64)
        length = length_of(dy, dx)
        return np.column_stack([cost * (1024 + settings.distance_cost * length) + length, cost, dy, dx])

    def consider(dy: np.ndarray, dx: np.ndarray) -> None:
        usable = level.usable[np.clip(ys + dy, 0, height - 1), np.clip(xs + dx, 0, width - 1)]
        who = np.flatnonzero((usable > 0) & (length_of(dy, dx) >= settings.keep_away))
        rated = rate(who, dy[who], dx[who])
        better = rated[:, 0] < best[who, 0]
        best[who[better]] = rated[better]

    best = rate(np.arange(len(ys)), *level.offsets[rows, columns].astype(np.int64).T)
    for jump in (1, settings.jump):
        for down, right in ((0, -jump), (0, jump), (-jump, 0), (jump, 0)):
            row = np.clip(rows + down, 0, level.costs.shape[0] - 1)
            column = np.clip(columns + right, 0, level.costs.shape[1] - 1)
            consider(*level.offsets[row, column].astype(np.int64).T)

    random = scramble((ys << 16 | xs) ^ settings.key)
    for _ in range(settings.local_tries):
        random = scramble(random + 1)
        consider(*_step(random, settings.local_reach))
    reach = settings.reach
    while reach:
        random = scramble(random + 1)
        dy, dx = _step(random, reach)
        consider(best[:, 2] + dy, best[:, 3] + dx)
        reach //= 2

    level.offsets[rows, columns] = best[:, 2:]
    level.costs[rows, columns] = best[:, 1] // np.maximum(weights.sum(axis=1, dtype=np.int64), 1) + 1


def _step(random: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    side = 2 * reach + 1
    return ((random >> 16) * side >> 16) - reach, ((random & 0xFFFF) * side >> 16) - reach
