"""Searches an image of any size for dust, a tile at a time."""

import math

import numpy as np

from ..backends.routing import Router
from .confidence import fill_threshold
from .detection import DetectionPass
from .network import DUST, network_for
from .preprocessing import Allocate, Reduced, RgbView
from .sensor import draw_spots
from .tiles import tiles_of

# The network knows marks as a scan of about 1,000 pixels a side shows them. So a smaller image is
# enlarged, and a larger one is also seen reduced.
_SMALL_SIDE, _LARGE_SIDE = 600, 1800
# Dust grows more slowly than the pixels that it is scanned with, so these are for each pixel of the side.
_MAX_MARKS, _MAX_AT_NIGHT = 0.4, 0.08
# In log odds. A camera's image has no film dust unless it is a copy, and few scans have very large dust.
_DOUBT_OF_CAMERA, _DOUBT_OF_REDUCED = 6.0, 3.0


class DustSearch:
    def __init__(self, view: RgbView, kind: str | None, router: Router, memory: int) -> None:
        self.view, self.kind, self.router, self.memory = view, kind, router, memory
        self.side = math.sqrt(math.prod(view.shape))
        self.zoom = 2 if self.side < _SMALL_SIDE else 1
        self.passes: list[DetectionPass] = []

    def draw(self, confidence: np.ndarray, allocate: Allocate) -> None:
        """Search the image, and raise `confidence` at each mark."""
        quarter = Reduced(self.view.shape, allocate)
        if self.kind == "sensor":
            for tile in tiles_of(self.view.shape):
                quarter.write(tile.own, *self.view.read(tile.own))
        else:
            self._draw_film_dust(confidence, quarter)
        if self.kind != "film":
            draw_spots(self.view, quarter, confidence)

    def _draw_film_dust(self, confidence: np.ndarray, quarter: Reduced) -> None:
        tiles = tiles_of(self.view.shape, self.zoom)
        with network_for(DUST, tiles, self.router, self.memory, self.zoom) as network:
            self.passes = [DetectionPass(network, self.view, 1, self.zoom, copy=quarter)]
            if self.side > _LARGE_SIDE:
                self.passes.append(DetectionPass(network, quarter, Reduced.FACTOR))
            doubt = _DOUBT_OF_CAMERA * (self.kind is None and self.view.is_from_camera)
            for detection in self.passes:
                detection.draw(confidence, doubt + _DOUBT_OF_REDUCED * (detection.reduction > 1))

    def is_implausible(self, sensitivity: float) -> bool:
        if not self.passes:
            return False
        side, threshold = self.side * self.zoom, fill_threshold(sensitivity)
        # Stars look like dust to the network, even where too few are accepted to be implausible.
        has_stars = self.view.is_night and self.passes[0].count_light_candidates() > _MAX_AT_NIGHT * side
        return has_stars or any(each.count_above(threshold) > _MAX_MARKS * side for each in self.passes)
