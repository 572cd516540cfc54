"""The vote (Wexler et al. 2007): overlapping patches agree on each hole pixel."""

import numpy as np

from ..interface import Level, vote_weight


def vote(level: Level, softness: int) -> None:
    """A pixel that no node covers keeps its value."""
    ys, xs = level.holes.T
    sums = np.zeros((len(ys), 4), np.int64)
    total = np.zeros((len(ys), 1), np.int64)
    for dy, dx in np.argwhere(np.ones((2 * level.radius + 1,) * 2)) - level.radius:
        rows, row_rest = np.divmod(ys + dy, level.stride)
        columns, column_rest = np.divmod(xs + dx, level.stride)
        who = np.flatnonzero((row_rest == 0) & (column_rest == 0) & (level.costs[rows, columns] > 0))
        offsets = level.offsets[rows[who], columns[who]]
        weight = vote_weight(level.costs[rows[who], columns[who], None], softness)
        sums[who] += weight * level.guide[ys[who] + offsets[:, 0], xs[who] + offsets[:, 1]]
        total[who] += weight
    covered = total[:, 0] > 0
    means = (sums + total // 2)[covered] // total[covered]
    means[:, 3] = np.maximum(means[:, 3], level.floors[covered])
    level.guide[ys[covered], xs[covered]] = means
