"""Yang et al. 2020: several patches a round, each of a size that suits its surroundings."""

import dataclasses

import cv2
import numpy as np

from ...backends.interface import HIGH, LOW, MAX_RADIUS, NO_MATCH, RADIUS, Targets, X, Y
from ...core.crop import Run, UnpackedCrop
from ...utils.compiled import compiled
from ..base import PublishedMethod, parameter, warn_if_rounded_away
from . import stages
from .canvas import FRONT, KNOWN, Canvas, origin_of, point_of, pop_stale, set_priority, slope_at, square
from .loop import GreedyFill
from .terms import TIE_BREAK, confidence_term, data_term, steepest

LEVELS = 256  # nonuniformity T is a byte: 256 T, rounded down


@dataclasses.dataclass(frozen=True, kw_only=True)
class Multipatch(PublishedMethod):
    """The method of Yang et al. (2020), with small patches in detail and large ones in flat areas.

    Parameters
    ----------
    sizes : int or None
        The number n of patch sizes, from 3 to 2n + 1. None is a hundredth of the shorter side.
    max_sizes : int
        The upper limit of that default.
    band : float
        How far a candidate's nonuniformity may be from the target's.
    priority_size : int
        The odd side of the patch that priorities are computed on.
    search_radius : int or None
        As for `Criminisi`.
    """

    sizes: int | None = parameter(None, 1, MAX_RADIUS, words=(None,))
    max_sizes: int = parameter(10, 1, MAX_RADIUS)
    band: float = parameter(0.1, 0.0, 1.0)
    priority_size: int = parameter(9, 3, 2 * MAX_RADIUS + 1, odd=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        warn_if_rounded_away("band", self.band, int(self.band * LEVELS), 0.004)

    def _fill(self, crop: UnpackedCrop, run: Run) -> np.ndarray:
        return MultipatchFill(crop, run, self).fill()


class MultipatchFill(GreedyFill):
    """The greedy fill of the paper's Algorithm 2."""

    looks_ahead = False  # each round has many targets already, and a guess seldom holds them all

    def __init__(self, crop: UnpackedCrop, run: Run, settings: Multipatch) -> None:
        scale = max(1, min(round(min(crop.scale_shape) / 100), settings.max_sizes))
        self.band, self.priority_radius = int(settings.band * LEVELS), settings.priority_size // 2
        labels = nonuniformity(crop, scale)
        radius = settings.sizes or scale
        super().__init__(crop, run, radius, settings.search_radius, labels, self.priority_radius)
        self.best_keys = np.empty(LEVELS, np.int64)

    def prioritise(self) -> None:
        _prioritise(self.canvas, self.priority_radius)

    def choose(self, table: np.ndarray) -> int:
        return _choose(self.canvas, self.radius, self.band, self.best_keys, table)

    def match(self, targets: Targets) -> np.ndarray:
        matches = super().match(targets)
        while len(empty := _widen(targets.table, matches)):
            matches[empty] = super().match(Targets(*(part[empty] for part in targets)))
        return matches

    def paste(self, targets: Targets, matches: np.ndarray) -> None:
        super().paste(targets, matches)
        _copy_slopes(self.canvas, targets.table)


def nonuniformity(crop: UnpackedCrop, radius: int) -> np.ndarray:
    """Return the rank of the known pixels' local standard deviation, as a byte (Eq. 6 to 8)."""
    grey = cv2.cvtColor(crop.features, cv2.COLOR_RGBA2GRAY)
    size, known = (2 * radius + 1,) * 2, crop.known.view(np.uint8)
    sums = {"normalize": False, "borderType": cv2.BORDER_CONSTANT}
    count = np.maximum(cv2.boxFilter(known, cv2.CV_64F, size, **sums), 1)
    total = cv2.boxFilter(grey, cv2.CV_64F, size, **sums)
    squares = cv2.sqrBoxFilter(grey, cv2.CV_64F, size, **sums)
    # Steps of 1/32 of a grey level keep smooth areas apart, which 256 bins would lump together.
    deviation = (32 * np.sqrt(count * squares - total * total) / count).astype(np.uint16)
    histogram = cv2.calcHist([deviation], [0], known, [4096], [0, 4096]).ravel().astype(np.int64)
    below = np.cumsum(histogram) - histogram
    ranks = np.minimum(LEVELS * below // histogram.sum(), LEVELS - 1).astype(np.uint8)
    return np.asarray(ranks.take(deviation))


@compiled
def _prioritise(canvas: Canvas, radius: int) -> None:
    """Apply Eq. 1. A front pixel has no nonuniformity of its own, so it takes its neighbours' mean."""
    y, x = pop_stale(canvas)
    while y >= 0:
        data = data_term(canvas, y, x, *steepest(canvas, y, x, radius))
        set_priority(canvas, y, x, confidence_term(canvas, y, x, radius) * (data + TIE_BREAK))
        top, bottom, left, right = square(canvas, y, x, 1)
        total = count = 0
        for v in range(top, bottom):
            for u in range(left, right):
                if canvas.state[v, u] == KNOWN:
                    total, count = total + canvas.labels[v, u], count + 1
        canvas.labels[y, x] = total // max(1, count)
        y, x = pop_stale(canvas)


@compiled
def _choose(canvas: Canvas, sizes: int, band: int, best_keys: np.ndarray, table: np.ndarray) -> int:
    """Take the best front pixel, drop all within two bands of it, and repeat (Algorithm 1)."""
    for level in range(LEVELS):
        best_keys[level] = 0
    for slot in range(canvas.counts[FRONT]):
        level = canvas.labels[point_of(canvas, canvas.keys[slot])]
        best_keys[level] = max(best_keys[level], canvas.keys[slot])
    for count in range(LEVELS):
        level = 0
        for other in range(LEVELS):
            level = other if best_keys[other] > best_keys[level] else level
        if best_keys[level] == 0:
            return count
        y, x = point_of(canvas, best_keys[level])
        stages.aim(table[count], y, x, sizes - sizes * level // LEVELS)  # Eq. 9
        table[count, LOW], table[count, HIGH] = max(0, level - band), min(LEVELS - 1, level + band)  # Eq. 10
        for other in range(max(0, level - 2 * band), min(LEVELS, level + 2 * band + 1)):
            best_keys[other] = 0
    return LEVELS


def _widen(table: np.ndarray, matches: np.ndarray) -> list[int]:
    """Double the bands that hold no candidate and can still grow, and return their rows."""
    costs = matches[:, 0, 0].tolist()
    empty = [row for row, cost in enumerate(costs) if cost == NO_MATCH]
    rows = [row for row in empty if table[row, HIGH] - table[row, LOW] < LEVELS - 1]
    for row in rows:
        low, high = table[row, [LOW, HIGH]]
        more = (high - low) // 2 + 1
        table[row, [LOW, HIGH]] = max(0, low - more), min(LEVELS - 1, high + more)
    return rows


@compiled
def _copy_slopes(canvas: Canvas, table: np.ndarray) -> None:
    """Give each new pixel the slope, and so the data term, of its source (step 7)."""
    for target in range(len(table)):
        row = table[target]
        top, bottom, left, right = square(canvas, row[Y], row[X], row[RADIUS] + 1)
        for y in range(top, bottom):
            for x in range(left, right):
                if canvas.origins[y, x]:
                    source_y, source_x = origin_of(canvas, y, x)
                    canvas.slopes[y, x, 0], canvas.slopes[y, x, 1] = _first_slope(canvas, source_y, source_x)


@compiled
def _first_slope(canvas: Canvas, y: int, x: int) -> tuple[int, int]:
    """Return an original pixel's slope as it was before the fill, which is none beside the hole."""
    down, across = slope_at(canvas, y, x)
    if down or across:
        origins = canvas.origins
        if origins[y - 1, x] or origins[y + 1, x] or origins[y, x - 1] or origins[y, x + 1]:
            return 0, 0
    return down, across
