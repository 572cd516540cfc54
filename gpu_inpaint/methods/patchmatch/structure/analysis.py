"""Finds the lines that cross the holes and the periods of their surroundings.

The host finds them on the coarse levels, and then decides on which levels each of them holds.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....backends.datatypes import HOLE, MARGIN, MAX_LINES, TILE
from ....core.crop import points_of
from ....reproducible.algebra import dot
from ....utils.box import Box
from ....utils.threads import results_of
from ...variations import USUAL, VARIATIONS, Variation
from ..pyramid import RADIUS, Pyramid
from .blemishes import find_blemishes
from .layers import crosses, find_layers
from .lines import Line, coincide, contrast_of, find_lines
from .periodicity import Periods, confirmed, find_periods, similarity_at

STRUCTURE_LEVELS = 3  # how many of the coarsest levels decide the structure
_FAINTEST = 6  # the least contrast of a line, in grey levels
_STILL_VISIBLE = 0.3  # the share of its contrast that a line must keep on a coarser level
_RECURS, _ASIDE = 0.7, 3  # a line recurs if this share of its contrast is found at least this far aside
_SAME_LINE = 1.5  # lines that are closer than this many pixels are the same
_EXACT, _LOOSE = 0.7, 0.42  # the least similarity for each kind of periodicity
_COSTLY_LEVEL = 120_000  # pixels
_MIN_PERIODIC = 0.4  # the least share of the holes' area that a period must suit


class Periodicity(NamedTuple):
    """Periods that suit enough of the holes."""

    periods: Periods
    level_index: int  # the level that they were found on
    is_exact: bool  # a loose one, such as a facade in perspective, decides only that level's initialisation

    @property
    def least_similarity(self) -> float:
        return _EXACT if self.is_exact else _LOOSE


class StructureAnalysis:
    def __init__(
        self, pyramid: Pyramid, has_drawing: bool = False, variation: Variation = VARIATIONS[USUAL]
    ) -> None:
        self.seen = pyramid.seen
        line_searches = [functools.partial(_lines_in, *planes) for planes in self.seen.values()]
        searches: list[Callable[[], Any]] = [
            lambda: _periodicity_in(pyramid) if variation.uses_periods else None,
            *line_searches,
        ]
        periodicity, *lines_by_level = results_of(searches)

        self.periodicity: Periodicity | None = periodicity
        self.blemishes = _blemishes_in(pyramid, periodicity) if periodicity else []
        self.coarsest, self.layers = max(self.seen, default=0), list[Line]()
        # Lines that are part of what repeats need no help.
        self.lines = {
            level_index: [
                (line, contrast) for line, contrast in lines if not self._recurs(line, contrast, level_index)
            ]
            for level_index, lines in zip(self.seen, lines_by_level, strict=True)
        }
        # A period or a drawn curve says more about a hole than layers do.
        if self.seen and variation.layers != "none" and not (periodicity or has_drawing):
            self.layers = self._layers_without_crossing_lines()
        if self.seen and variation.layers == "opposite":
            self.layers = [] if self.layers else find_layers(*self.seen[self.coarsest], everywhere=True)

    def yield_to_sketch(self, contradicts: Callable[[np.ndarray, int], bool]) -> None:
        """Drop every line that a sketch `contradicts`."""
        for level_index, lines in self.lines.items():
            lines[:] = [
                (line, contrast)
                for line, contrast in lines
                if not contradicts(np.linspace(line.start, line.end, 64), level_index)
            ]

    def _layers_without_crossing_lines(self) -> list[Line]:
        """Return the bands of layers, except where a line says that the hole holds something else."""
        bands = find_layers(*self.seen[self.coarsest])
        lines = self.lines_on(self.coarsest) if bands else []
        return [band for band in bands if not any(crosses(line, band) for line in lines)]

    def _recurs(self, line: Line, contrast: float, level_index: int) -> bool:
        if self.periodicity is None:
            return False

        offsets = self.periodicity.periods.offsets * 2.0 ** (self.periodicity.level_index - level_index)
        sideways = [offset for offset in offsets if abs(dot(offset, line.normal)) > _ASIDE]
        moved = (line._replace(shown=line.shown + offset) for offset in sideways)
        return any(contrast_of(other, *self.seen[level_index]) > _RECURS * contrast for other in moved)

    def lines_on(self, level_index: int) -> list[Line]:
        """Return the lines that were found on this level, or on a finer one and are still visible.

        What looks straight on a coarser level need not be. But the finest levels are not searched, and take
        the lines of the first that is.
        """
        lines = list[Line]()
        for found_on in self.lines:
            if found_on > max(level_index, min(self.lines)):
                break
            for line, contrast in self.lines[found_on]:
                line = line.scaled(2.0 ** (found_on - level_index))
                least = max(_STILL_VISIBLE * contrast, _FAINTEST)
                if found_on < level_index and contrast_of(line, *self.seen[level_index]) < least:
                    continue
                finer = lines if found_on > min(self.lines) else []
                if not any(coincide(other, line, _SAME_LINE + line.half_width) for other in finer):
                    lines.append(line)
        return lines[: MAX_LINES - len(self.layers)]

    def layers_on(self, level_index: int) -> list[Line]:
        """Return the bands of layers. They settle the structure, and leave the finer levels free."""
        if level_index <= max(0, self.coarsest - STRUCTURE_LEVELS):
            return []
        return [band.scaled(2.0 ** (self.coarsest - level_index)) for band in self.layers]

    def blemishes_on(self, level_index: int) -> list[Box]:
        """Return boxes around the blemishes, which hold the centre of every patch that touches one."""
        if self.periodicity is None:
            return []
        zoom = 2.0 ** (self.periodicity.level_index - level_index)
        sides = (np.rint((np.array(box) - MARGIN) * zoom + MARGIN).astype(int) for box in self.blemishes)
        return [Box(*each.tolist()).widened(RADIUS + 1) for each in sides]

    def periods_on(self, level_index: int, tiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the `periods` and the `similarity` of `InitialOffsets` for those tiles."""
        periodicity = self.periodicity
        if periodicity is None or not (periodicity.is_exact or level_index == periodicity.level_index):
            return np.zeros((0, 2), np.int32), np.zeros((len(tiles), 0), np.uint8)
        zoom = 2.0 ** (periodicity.level_index - level_index)
        centres = ((tiles + 0.5) * TILE - MARGIN) / zoom + MARGIN
        similarity = similarity_at(periodicity.periods, centres).T
        as_bytes = np.where(similarity > periodicity.least_similarity, np.minimum(similarity * 200, 255), 0)
        offsets = np.rint(periodicity.periods.offsets * zoom)
        return offsets.astype(np.int32, order="C"), as_bytes.astype(np.uint8, order="C")


def _periodicity_in(pyramid: Pyramid) -> Periodicity | None:
    """Return an exact periodicity on the finest level in sight, or else a loose one on the coarsest."""
    if not pyramid.seen:
        return None

    @functools.cache
    def periods_on(level_index: int) -> Periods:
        return find_periods(*pyramid.seen[level_index], pyramid.inradius_on(level_index))

    def if_it_suits(level_index: int, is_exact: bool) -> Periodicity | None:
        features, state = pyramid.seen[level_index]
        periodicity = Periodicity(periods_on(level_index), level_index, is_exact)
        if not is_exact and _suits_the_holes(periodicity, state):
            periods = confirmed(periodicity.periods, features, state, pyramid.inradius_on(level_index))
            periodicity = periodicity._replace(periods=periods)
        return periodicity if _suits_the_holes(periodicity, state) else None

    finest, coarsest = min(pyramid.seen), max(pyramid.seen)
    _, finest_state = pyramid.seen[finest]
    # Most images repeat nothing, which the next level tells in a quarter of the time.
    is_costly = finest < coarsest and finest_state.size > _COSTLY_LEVEL
    may_be_exact = not is_costly or len(periods_on(finest + 1).offsets) > 0
    exact = if_it_suits(finest, is_exact=True) if may_be_exact else None
    return exact or if_it_suits(coarsest, is_exact=False)


def _blemishes_in(pyramid: Pyramid, periodicity: Periodicity) -> list[Box]:
    level_index = periodicity.level_index
    return find_blemishes(
        periodicity.periods.offsets, *pyramid.seen[level_index], pyramid.inradius_on(level_index)
    )


def _suits_the_holes(periodicity: Periodicity, state: np.ndarray) -> bool:
    if len(periodicity.periods.offsets) == 0:
        return False
    holes = points_of(state & HOLE)
    best = similarity_at(periodicity.periods, holes[:: len(holes) // 1000 + 1]).max(axis=0)
    return bool(np.count_nonzero(best > periodicity.least_similarity) > _MIN_PERIODIC * len(best))


def _lines_in(features: np.ndarray, state: np.ndarray) -> list[tuple[Line, float]]:
    """Return the lines of one level, each with its contrast."""
    lines = ((line, contrast_of(line, features, state)) for line in find_lines(features, state))
    return [(line, contrast) for line, contrast in lines if contrast > _FAINTEST]
