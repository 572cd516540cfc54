"""From the finest field of offsets to samples: each is a copy of a real one, plus a correction.

The correction is smooth but for the joints, where it makes up the jump (Perez et al. 2003).
"""

import numpy as np

from ..levels import (
    EVERY_NODE,
    FLOAT32,
    FULL_LINK,
    GAIN,
    HOLE,
    KNOWN,
    LEAST,
    MOST,
    RIM_LIMIT,
    SIDES,
    SOURCE,
    TEXTURE,
    THIN_SPAN,
    WEAKEST_LINK,
    Copies,
    Grid,
    Level,
    Picture,
    feather,
    firmness,
    joint_jump,
    joint_limit,
    odd_limit,
    pin,
    trust,
    vote_weight,
)
from .planes import cells_of, holes_in, voters
from .pyramid import samples_of, tones_at


def pick_copies(level: Level, grid: Grid, copies: Copies) -> None:
    """A patch is trusted less with its cost, and with each squared pixel from its centre."""
    ys, xs = holes_in(grid.tiles, level.state)
    cells, least = cells_of(grid, ys, xs), np.full(len(ys), np.iinfo(np.int32).max)
    for who, rows, columns in voters(level, ys, xs, EVERY_NODE):
        off_centre = (rows * level.stride - ys[who]) ** 2 + (columns * level.stride - xs[who]) ** 2
        rank = (level.costs[rows, columns] + 200) * (10 + 3 * off_centre)
        better = rank < least[who]
        least[who[better]] = rank[better]
        copies.shifts[cells[who[better]]] = _shifts(level, rows[better], columns[better])
    for dy, dx in THIN_SPAN * np.array([(0, 1), (1, 0), (1, 1), (1, -1)]):
        copies.thin[cells] |= (level.state[ys + dy, xs + dx] != HOLE) & (
            level.state[ys - dy, xs - dx] != HOLE
        )


def pose_joints(picture: Picture, level: Level, grid: Grid, copies: Copies, group: int) -> None:
    """A thin hole shows the mean of its votes, which has no joints but at the rim."""
    ys, xs = holes_in(grid.tiles, level.state)
    width, state = level.state.shape[1], level.state.ravel()
    cells, here = cells_of(grid, ys, xs), ys * width + xs
    own, thin = copies.shifts[cells], copies.thin[cells] > 0
    guide = level.guide.reshape(-1, 4).astype(np.int64)
    colours, texture = guide[:, :3], guide[:, TEXTURE]

    def tones(pixels: np.ndarray) -> np.ndarray:
        return _group_of(tones_at(picture, pixels), group)

    def voted(at_y: np.ndarray, at_x: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        sums, total = np.zeros((len(at_y), 4), np.float32), np.zeros((len(at_y), 1), np.float32)
        for who, rows, columns in voters(level, at_y, at_x, EVERY_NODE):
            share = vote_weight(level.costs[rows, columns, None]).astype(np.float32)
            sums[who] += share * tones(at_y[who] * width + at_x[who] + _shifts(level, rows, columns))
            total[who] += share
        return np.where(total > 0, np.rint(sums / np.maximum(total, 1)), otherwise)

    copied = tones((here + own)[thin])
    copies.excess[cells] = 0
    copies.excess[cells[thin]] = voted(ys[thin], xs[thin], copied) - copied
    grid.anchors[cells] = grid.wanted[cells] = grid.values[cells] = 0
    for side, (dy, dx) in enumerate(SIDES):
        step, beside = dy * width + dx, cells_of(grid, ys + dy, xs + dx)
        there, other = here + step, copies.shifts[beside]
        firm = firmness(np.maximum(texture[here], texture[there]).astype(np.float32))
        grid.links[cells, side] = firm * (state[there] == HOLE) * FULL_LINK

        # At a joint, the jump is the mean of how the two sources differ at the two pixels.
        joint = (state[there] == HOLE) & (own != other) & ~(thin & (copies.thin[beside] > 0))
        joint &= state[there + own] & state[here + other] & SOURCE > 0
        corners = np.array([here + own, there + own, here + other, there + other])[:, joint]
        twice = colours[corners[2:]].sum(axis=0) - colours[corners[:2]].sum(axis=0)
        weight = trust(joint_jump(*twice.T), joint_limit(texture[corners].max(axis=0)))
        grid.links[cells[joint], side] = firm[joint] * np.maximum(weight, WEAKEST_LINK).astype(np.float32)
        grid.anchors[cells[joint]] += pin(weight).astype(np.float32)
        jump = (tones(corners[2]) + tones(corners[3]) - tones(corners[0]) - tones(corners[1])) / 2
        grid.wanted[cells[joint]] += (firm[joint] * weight.astype(np.float32))[:, None] * jump
        share = np.where(thin[joint], 0, feather(weight)).astype(np.float32)
        copies.excess[cells[joint]] += share[:, None] * jump

        # At the rim, it is how the known pixel differs from what the source has there.
        rim = (state[there] & KNOWN > 0) & (state[there + own] & SOURCE > 0)
        known, shown = there[rim], (there + own)[rim]
        gap = colours[known] - colours[shown]
        oddness = ((gap - colours[known + step] + colours[shown + step]) ** 2).sum(axis=1)
        oddness *= state[known + step] & state[shown + step] & KNOWN > 0
        weight = (
            trust((gap**2).sum(axis=1), RIM_LIMIT) * trust(oddness, odd_limit(texture[shown])) // FULL_LINK
        )
        filled, by_votes = tones(shown), thin[rim]
        filled[by_votes] = voted(ys[rim][by_votes] + dy, xs[rim][by_votes] + dx, filled[by_votes])
        anchors = firm[rim] * weight.astype(np.float32)
        grid.anchors[cells[rim]] += anchors
        grid.wanted[cells[rim]] += anchors[:, None] * (tones(known) - filled)


def paint(picture: Picture, level: Level, grid: Grid, copies: Copies, group: int) -> None:
    """The mean of the votes has no grain, so a thin pixel takes all but its finest detail."""
    ys, xs = holes_in(grid.tiles, level.state)
    cells = cells_of(grid, ys, xs)
    excess = copies.excess[cells]
    blurred = 2 * excess
    for dy, dx in SIDES:
        beside = cells_of(grid, ys + dy, xs + dx)
        blurred += np.where(copies.thin[beside, None], copies.excess[beside], excess)
    correction = grid.values[cells] + np.where(copies.thin[cells, None], blurred / 6, excess)

    channels = np.s_[4 * group : min(4 * group + 4, picture.channels)]
    samples, here = samples_of(picture)[:, channels], ys * level.state.shape[1] + xs
    gain, least, most = picture.tones[[GAIN, LEAST, MOST], channels]
    copied = samples[here + copies.shifts[cells]].astype(np.float64)
    with np.errstate(over="ignore"):
        values = copied + correction[:, : len(gain)] / gain
    values = np.clip(values, np.minimum(least, copied), np.maximum(most, copied))
    # Adding zero turns -0.0 into 0.0, on which minimum and maximum differ between machines.
    samples[here] = np.rint(values) if picture.sample_type < FLOAT32 else values + 0.0


def _shifts(level: Level, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.asarray(level.offsets[rows, columns] @ np.array([level.state.shape[1], 1]))


def _group_of(tones: np.ndarray, group: int) -> np.ndarray:
    """Four float32 columns; those past the last channel are zero."""
    part = tones[:, 4 * group : 4 * group + 4].astype(np.float32)
    return np.pad(part, ((0, 0), (0, 4 - part.shape[1])))
