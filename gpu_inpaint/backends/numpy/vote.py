"""The vote (Wexler et al. 2007): overlapping patches agree on each hole pixel."""

import numpy as np

from ..levels import TEXTURE, Level, vote_weight
from .planes import holes_in, voters


def vote(level: Level, which: int, weight: int) -> None:
    """A pixel that no node covers keeps its value."""
    ys, xs = holes_in(level.tiles, level.state)
    sums = np.zeros((len(ys), 4), np.int64)
    total = np.zeros((len(ys), 1), np.int64)
    for who, rows, columns in voters(level, ys, xs, which):
        dy, dx = level.offsets[rows, columns].T
        share = vote_weight(level.costs[rows, columns, None])
        sums[who] += share * level.guide[ys[who] + dy, xs[who] + dx]
        total[who] += share
    covered = total[:, 0] > 0
    at = ys[covered], xs[covered]
    means = (sums + total // 2)[covered] // total[covered]
    means[:, TEXTURE] = np.maximum(means[:, TEXTURE], level.floors[at])
    level.guide[at], level.weights[at] = means, weight
