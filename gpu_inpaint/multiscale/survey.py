"""What patches are too small to see: the lines that cross the holes, and the offsets that repeat.

The host finds them on the coarse layers. Here it decides on which layers each of them holds.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..backends.levels import HOLE, MARGIN, MAX_LINES, TILE
from ..support.threads import results_of
from ..window.views import points_of
from .lines import Line, coincide, contrast_of, find_lines
from .pyramid import Pyramid
from .repeats import Repeats, find_repeats, likeness_at

_FAINTEST = 6  # levels of contrast
_STILL_VISIBLE = 0.3  # of a line's contrast
_RECURS, _ASIDE = 0.7, 3  # a line recurs if this much of its contrast is found so many pixels aside, or more
_SAME_LINE = 1.5  # pixels apart
# Likeness. A loose repeat, such as a facade in perspective, decides only the coarsest layout.
_EXACT, _LOOSE = 0.7, 0.42
_LEAST_REPEATING = 0.4  # of the holes' area


class Survey:
    def __init__(self, pyramid: Pyramid) -> None:
        self.seen = pyramid.seen
        ends = sorted({min(self.seen), max(self.seen)}) if self.seen else []
        searches: list[Callable[[], Any]] = [
            functools.partial(_lines_in, *self.seen[height]) for height in self.seen
        ]
        searches += [
            functools.partial(find_repeats, *self.seen[height], pyramid.depth_on(height)) for height in ends
        ]
        found = results_of(searches)

        self.repeats: Repeats | None = None
        self.repeats_height, self.least_likeness = 0, _EXACT
        if ends:
            self._adopt(found[-1], ends[-1], _LOOSE)
            self._adopt(found[len(self.seen)], ends[0], _EXACT)
        # Lines that are part of what repeats need no help.
        self.lines = {
            height: [(line, contrast) for line, contrast in lines if not self._recurs(line, contrast, height)]
            for height, lines in zip(self.seen, found, strict=False)
        }

    def give_way(self, is_covered: Callable[[np.ndarray, int], bool]) -> None:
        """To a sketch, which says whether it covers any of some points on a layer."""
        self.repeats = None
        for height, lines in self.lines.items():
            lines[:] = [
                (line, contrast)
                for line, contrast in lines
                if not is_covered(np.linspace(line.start, line.end, 64), height)
            ]

    def _adopt(self, repeats: Repeats, height: int, least_likeness: float) -> None:
        """If they suit enough of the holes."""
        if len(repeats.offsets):
            holes = points_of(self.seen[height][1] & HOLE)
            best = likeness_at(repeats, holes[:: len(holes) // 1000 + 1]).max(axis=0)
            if np.count_nonzero(best > least_likeness) > _LEAST_REPEATING * len(best):
                self.repeats, self.repeats_height, self.least_likeness = repeats, height, least_likeness

    def _recurs(self, line: Line, contrast: float, height: int) -> bool:
        if self.repeats is None:
            return False

        offsets = self.repeats.offsets * 2.0 ** (self.repeats_height - height)
        moved = (
            line._replace(shown=line.shown + offset)
            for offset in offsets
            if abs(offset @ line.normal) > _ASIDE
        )
        return any(contrast_of(other, *self.seen[height]) > _RECURS * contrast for other in moved)

    def lines_on(self, height: int) -> list[Line]:
        """Those found on this layer, or found on a finer one and still visible.

        What looks straight on a coarser layer need not be. But the finest layers are not searched,
        and take the lines of the first that is.
        """
        lines = list[Line]()
        for found_on in self.lines:
            if found_on > max(height, min(self.lines)):
                break
            for line, contrast in self.lines[found_on]:
                line = line.scaled(2.0 ** (found_on - height))
                least = max(_STILL_VISIBLE * contrast, _FAINTEST)
                if found_on < height and contrast_of(line, *self.seen[height]) < least:
                    continue
                finer = lines if found_on > min(self.lines) else []
                if not any(coincide(other, line, _SAME_LINE + line.half_width) for other in finer):
                    lines.append(line)
        return lines[:MAX_LINES]

    def repeats_on(self, height: int, tiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`Start.repeats` and `Start.likeness`."""
        if self.repeats is None or (self.least_likeness == _LOOSE and height != self.repeats_height):
            return np.zeros((0, 2), np.int32), np.zeros((len(tiles), 0), np.uint8)
        zoom = 2.0 ** (self.repeats_height - height)
        likeness = likeness_at(self.repeats, ((tiles + 0.5) * TILE - MARGIN) / zoom + MARGIN).T
        likeness = np.where(likeness > self.least_likeness, np.minimum(likeness * 200, 255), 0)
        return np.rint(self.repeats.offsets * zoom).astype(np.int32, order="C"), likeness.astype(
            np.uint8, order="C"
        )


def _lines_in(guide: np.ndarray, state: np.ndarray) -> list[tuple[Line, float]]:
    """With their contrast."""
    lines = ((line, contrast_of(line, guide, state)) for line in find_lines(guide, state))
    return [(line, contrast) for line, contrast in lines if contrast > _FAINTEST]
