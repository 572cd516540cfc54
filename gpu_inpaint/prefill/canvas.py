"""Collects what is brought into the holes, and gives the problem that is left for the patches."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..core.crop import Sketch
from ..core.pixel_format import avoid_no_data
from ..core.problem import Problem, true_in
from ..core.sketch import FINEST_DETAIL_LEVEL
from ..utils.bands import bands
from ..utils.box import Box
from .holes import HoleGroup
from .photograph import Photograph, Reduced

Allocate = Callable[..., np.ndarray]
_BLOCK = 1024


class Canvas:
    """Nothing is written or allocated until the first pixels arrive."""

    def __init__(
        self, problem: Problem, colours: int, allocate: Allocate, on_progress: Callable[[int], object]
    ) -> None:
        self.on_progress, self.kept = on_progress, 0
        self.problem, self.colours, self.allocate = problem, colours, allocate
        self.given_mask, self.given_sketch = problem.mask, problem.sketch

    def report(self) -> None:
        """Report how many pixels are kept so far. That raises if the caller wants to stop."""
        self.on_progress(self.kept)

    def photograph(self) -> Photograph:
        """Return the image as it is now."""
        return Photograph(self.problem.image, self.problem.pixel_format, self.colours, self.problem.mask)

    def open_parts(self, group: HoleGroup) -> Iterator[tuple[Box, np.ndarray]]:
        """Yield the pixels of a group that are neither filled nor sketched yet, a block at a time."""
        box = group.box.within(self.given_mask.shape)
        for top in range(box.top, box.bottom, _BLOCK):
            for left in range(box.left, box.right, _BLOCK):
                block = Box(top, top + _BLOCK, left, left + _BLOCK).overlap(box)
                is_open = group.pixels_in(block, self.problem.mask)
                # What the user painted outranks all else. A rough image that they gave does not.
                if (sketch := self.problem.sketch) and (sketch.is_painted or sketch is not self.given_sketch):
                    is_open &= sketch.planes[block.slices()][..., -1] == 0
                if is_open.any():
                    yield block, is_open

    def keep(self, block: Box, where: np.ndarray, samples: np.ndarray) -> None:
        """Make the (n, C) samples the result at the flagged pixels of a block."""
        if self.problem.mask is self.given_mask:
            self.problem.copy_image()
            rest = self.allocate(self.given_mask.shape, bool)
            for rows in bands(rest.shape):
                rest[rows] = true_in(self.given_mask[rows])
            self.problem = self.problem._replace(image=self.problem.out, mask=rest)
        if no_data := self.problem.pixel_format.no_data:
            avoid_no_data(samples, no_data)
        self.problem.out[block.slices()][where] = samples
        self.problem.mask[block.slices()][where] = False
        self.kept += len(samples)

    def sketch(self, block: Box, where: np.ndarray, samples: np.ndarray, blur: float, toned: int) -> None:
        """Let the patches follow samples that were enlarged `blur` times, in their first `toned` channels."""
        image, sketch = self.problem.image, self.problem.sketch
        channels = image.shape[2] - self.problem.pixel_format.carried
        detail_level = max(FINEST_DETAIL_LEVEL, round(math.log2(blur)))
        if sketch is None:
            planes = self.allocate((*image.shape[:2], channels + 1), image.dtype.newbyteorder("="))
            sketch = Sketch(planes, detail_level, False, toned, math.inf)
        sketch.planes[block.slices()][where] = np.column_stack(
            [samples[:, :channels], np.ones_like(samples[:, 0])]
        )
        sketch = sketch._replace(
            detail_level=max(sketch.detail_level, detail_level), toned=min(sketch.toned, toned)
        )
        self.problem = self.problem._replace(sketch=sketch)


def places_in(reduced: Reduced, block: Box) -> tuple[np.ndarray, np.ndarray]:
    """Return where the rows and the columns of a block lie among the pixels of a reduction."""
    ys = np.arange(block.top, block.bottom) - reduced.box.top
    xs = np.arange(block.left, block.right) - reduced.box.left
    return (ys + 0.5) / reduced.zoom - 0.5, (xs + 0.5) / reduced.zoom - 0.5
