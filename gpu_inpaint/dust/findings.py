"""Runs the finders that were asked for, and tells their sure marks from the doubtful ones."""

from typing import NamedTuple

import numpy as np

from ..backends.routing import Router
from ..utils.bands import bands
from ..utils.errors import Notify
from .confidence import fill_threshold, hold_threshold
from .counting import count_marks
from .cracks import draw_cracks
from .preprocessing import Allocate, RgbView
from .search import DustSearch


class Wanted(NamedTuple):
    dust: bool = True
    kind: str | None = None  # "film", "sensor", or None for both
    cracks: bool = False


class Findings:
    """The marks of one image. The search runs once, and its result serves every sensitivity."""

    def __init__(self, view: RgbView, wanted: Wanted, backend: str, memory: int, allocate: Allocate) -> None:
        """Search the image. `allocate` gives arrays of zeros, which may be too large for the memory."""
        self.allocate, self.confidence = allocate, allocate(view.shape, np.uint8)
        router = Router(backend)
        self.dust = DustSearch(view, wanted.kind, router, memory) if wanted.dust else None
        if self.dust:
            self.dust.draw(self.confidence, allocate)
        if wanted.cracks:
            draw_cracks(view, self.confidence, router, memory)
        view.clear_absent(self.confidence)

    def sure(self, sensitivity: float, notify: Notify) -> np.ndarray:
        """Return the mask of the marks to fill."""
        if self.dust and self.dust.is_implausible(sensitivity):
            notify("there are implausibly many specks, which may be stars, snow or a pattern; check the mask")
        return self.above(fill_threshold(sensitivity))

    def count_held(self, sensitivity: float) -> int:
        """Count the doubtful marks. One that touches a sure mark is only that mark's faint end."""
        return count_marks(self.confidence, hold_threshold(sensitivity), fill_threshold(sensitivity))

    def above(self, threshold: int) -> np.ndarray:
        mask = self.allocate(self.confidence.shape, bool)
        for rows in bands(mask.shape):
            np.greater(self.confidence[rows], threshold, out=mask[rows])
        return mask
