"""The one host loop of the published methods."""

import functools
from collections.abc import Iterator

import cv2
import numpy as np

from ...backends.interface import COLUMNS, MAX_OFFSET, NO_MATCH, RADIUS, SearchSource, Targets
from ...core.crop import Run, UnpackedCrop, clearance_of
from . import stages
from .canvas import FRONT, HOLE, REMAINING, join_front, new_canvas
from .look_ahead import LookAhead

MAX_TARGETS = 256  # the most targets in one round


class GreedyFill:
    """Criminisi's algorithm. A method is a subclass that replaces some of the five stages."""

    looks_ahead = True

    def __init__(
        self,
        crop: UnpackedCrop,
        run: Run,
        radius: int,
        search_radius: int | None,
        labels: np.ndarray | None = None,
        priority_reach: int | None = None,
    ) -> None:
        """Set up a fill with patches up to `radius`. Priorities read as far, or to `priority_reach`."""
        self.crop, self.run, self.radius = crop, run, radius
        self.search_radius = search_radius or _default_search_radius(crop)
        self.canvas = new_canvas(crop, radius, priority_reach or radius, labels)
        self.clearance = clearance_of(crop.source)
        self.source = run.backend.load_source(SearchSource(crop.features, self.clearance, self.canvas.labels))
        side = 2 * radius + 1
        self.buffers = _empty_targets(side)
        self.whole_square = np.ones((side, side), bool)

    def fill(self) -> np.ndarray:
        """Return the (n, C) values of the hole's pixels."""
        pixels = self.crop.pixels
        return pixels.reshape(-1, pixels.shape[2])[self.find_origins()]

    def find_origins(self) -> np.ndarray:
        """Return, for each hole pixel, the index of the pixel that it is copied from."""
        counts = self.canvas.counts
        looks_ahead = self.looks_ahead and self.run.backend.ROUNDS_AHEAD
        match = LookAhead(self.match, self._later_rounds).match if looks_ahead else self.match
        while remaining := int(counts[REMAINING]):
            if counts[FRONT] == 0:  # what is left touches only invalid pixels
                join_front(self.canvas, *np.argwhere(self.canvas.state == HOLE)[0])
            self.prioritise()
            targets = _rows(self.buffers, 0, self.choose(self.buffers.table))
            self.shape(targets, self.search_radius)
            matches = match(targets)
            for index, cost in enumerate(matches[:, 0, 0].tolist()):
                if cost == NO_MATCH:
                    matches[index] = self._match_somehow(_rows(targets, index, index + 1))
            self.paste(targets, matches)
            self.run.advance(remaining - int(counts[REMAINING]))
        return self.canvas.origins[self.crop.hole] - 1

    def prioritise(self) -> None:
        """Give every stale front pixel a priority."""
        stages.prioritise(self.canvas, self.radius)

    def choose(self, table: np.ndarray) -> int:
        """Aim the first rows of `table` at this round's targets, and return their number."""
        return stages.choose_highest(self.canvas, self.radius, table)

    def shape(self, targets: Targets, search_radius: int) -> None:
        """Say which pixels are compared, and where."""
        stages.cut_squares(self.canvas, targets, search_radius)

    def match(self, targets: Targets) -> np.ndarray:
        return self.run.backend.search_dense(self.source, targets, 1)

    def paste(self, targets: Targets, matches: np.ndarray) -> None:
        """Fill at least the centre of the first target."""
        stages.paste_squares(self.canvas, targets.table, matches, self.whole_square)

    @functools.cached_property
    def _guess_buffers(self) -> Targets:
        return _empty_targets(2 * self.radius + 1)

    def _later_rounds(self, targets: Targets) -> Iterator[Targets]:
        """Yield the targets that would be chosen next, if each round left the rest of the front as it is."""
        keys = self.canvas.keys[: self.canvas.counts[FRONT]]
        true_keys = keys.copy()
        try:
            for _ in range(self.run.backend.ROUNDS_AHEAD):
                if not stages.pass_over_near(self.canvas, targets.table):
                    return
                targets = _rows(self._guess_buffers, 0, self.choose(self._guess_buffers.table))
                self.shape(targets, self.search_radius)
                yield targets
        finally:
            keys[:] = true_keys

    def _match_somehow(self, target: Targets) -> np.ndarray:
        """Search further, up to the whole crop, then shrink the patch. A single pixel always fits."""
        search_radius = self.search_radius
        while True:
            if search_radius < max(self.clearance.shape):
                search_radius = min(2 * search_radius, MAX_OFFSET)
            else:
                target.table[0, RADIUS] -= 1 + target.table[0, RADIUS] // 8
            self.shape(target, search_radius)
            match = self.match(target)[0]
            if match[0, 0] != NO_MATCH:
                return match


def _default_search_radius(crop: UnpackedCrop) -> int:
    """Return no limit, or in a large image the distance from a hole's middle to the context's edge."""
    if crop.context is None:
        return MAX_OFFSET
    inradius = int(cv2.distanceTransform(crop.hole.view(np.uint8), cv2.DIST_C, 3).max())
    return min(MAX_OFFSET, crop.context + inradius)


def _empty_targets(side: int) -> Targets:
    return Targets(
        np.empty((MAX_TARGETS, COLUMNS), np.int32),
        np.empty((MAX_TARGETS, side, side, 4), np.uint8),
        np.empty((MAX_TARGETS, side, side), np.uint8),
    )


def _rows(targets: Targets, start: int, stop: int) -> Targets:
    return Targets(targets.table[start:stop], targets.pixels[start:stop], targets.roles[start:stop])
