"""The network's search of a whole image at one size."""

import functools
from collections.abc import Sequence

import cv2
import numpy as np

from ..core.crop import dilated
from ..reproducible.resampling import resized_cubic
from ..utils.box import Box
from ..utils.threads import results_of
from .candidates import OUTLINE, Candidates, Properties, candidates_in
from .cells import DOT
from .confidence import confidence_of
from .filtering import adjusted_odds
from .network import DARK, LIGHT, Network
from .preprocessing import Reduced, RgbView
from .tiles import Tile, tiles_of

# Enlarged dots fade into their neighbours, and count down to this level of 255.
_EDGE = 100


class DetectionPass:
    """The network's search at one size. A pixel of `view` is `reduction` pixels of the mask."""

    def __init__(
        self,
        network: Network,
        view: RgbView | Reduced,
        reduction: int,
        zoom: int = 1,
        copy: Reduced | None = None,
    ) -> None:
        self.view, self.reduction, self.zoom, self.copy = view, reduction, zoom, copy
        self.tiles = tiles_of(view.shape, zoom)
        self.candidates = network.search_tiles(self._search, self.tiles)
        # These are of the candidates of each kind and tile, once they are drawn.
        self.confidences: list[np.ndarray] = []

    def _search(self, network: Network, tile: Tile) -> list[Candidates]:
        rgb, absent = self.view.read(tile.seen)
        if self.copy:
            own_part = tile.own_part.slices()
            self.copy.write(tile.own, rgb[own_part], None if absent is None else absent[own_part])
        if self.zoom > 1:
            rgb = resized_cubic(rgb, (len(rgb) * self.zoom, rgb.shape[1] * self.zoom))
            rgb = np.rint(rgb).clip(0, 255).astype(np.uint8)
        planes = network.odds_of(rgb)
        if absent is not None:  # what stands in for those pixels looks like a mark
            ys, xs = np.nonzero(absent)
            near = np.zeros(planes[0].shape, bool)
            near[ys * self.zoom // DOT, xs * self.zoom // DOT] = True
            planes[:, dilated(near, 4)] = OUTLINE
        own = Box(*(-(-edge * self.zoom // DOT) for edge in tile.own_part))
        corner = tile.seen.top * self.zoom, tile.seen.left * self.zoom
        return [candidates_in(plane, own, corner) for plane in planes]

    def draw(self, confidence: np.ndarray, doubt: float) -> None:
        """Judge the candidates, and raise `confidence` at each."""
        light, dark = (self._judged(kind, doubt) for kind in (LIGHT, DARK))
        tiles = zip(self.tiles, self.candidates, zip(light, dark, strict=True), strict=True)
        results_of([functools.partial(self._draw, confidence, *of_tile) for of_tile in tiles])
        self.confidences = light + dark

    def count_above(self, threshold: int) -> int:
        return sum(int(np.count_nonzero(each > threshold)) for each in self.confidences)

    def count_light_candidates(self) -> int:
        return sum(len(candidates[LIGHT].properties.odds) for candidates in self.candidates)

    def _judged(self, kind: int, doubt: float) -> list[np.ndarray]:
        """Return, for each tile, the confidence in its candidates."""
        of_tiles = [candidates[kind].properties for candidates in self.candidates]
        together = Properties(*map(np.concatenate, zip(*of_tiles, strict=True)))
        # What a mistake would cost depends on the area in the image itself. A reduced pass counts
        # only part of that, or it could never take the large dust that it is for.
        together = together._replace(area=together.area * self.reduction / self.zoom**2)
        shape = self.view.shape[0] * self.zoom, self.view.shape[1] * self.zoom
        ends = np.cumsum([len(properties.odds) for properties in of_tiles])
        return np.split(confidence_of(adjusted_odds(together, shape, doubt)), ends[:-1])

    def _draw(
        self, confidence: np.ndarray, tile: Tile, kinds: list[Candidates], by_kind: Sequence[np.ndarray]
    ) -> None:
        if not any(map(np.any, by_kind)):
            return
        dots = np.zeros(kinds[LIGHT].shape, np.uint8)
        for candidates, confidences in zip(kinds, by_kind, strict=True):
            candidates.draw(dots, confidences)
        dot_side = DOT * self.reduction // self.zoom
        enlarged = functools.partial(cv2.resize, dsize=None, fx=dot_side, fy=dot_side)
        # Interpolation rounds the dots' corners, and may reach a little into their neighbours.
        is_inside = enlarged((dots > 0) * np.uint8(255), interpolation=cv2.INTER_LINEAR_EXACT) > _EDGE
        values = enlarged(cv2.dilate(dots, np.ones((3, 3), np.uint8)), interpolation=cv2.INTER_NEAREST)
        own = confidence[tile.own.scaled(self.reduction).slices()]
        np.maximum(own, (values * is_inside)[: own.shape[0], : own.shape[1]], out=own)
