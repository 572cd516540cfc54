"""Gevorgyan et al. 2015: Criminisi's fill, searching only the most frequent offsets."""

import dataclasses
import math

import numpy as np

from ...backends.datatypes import MAX_SWEEP_RADIUS
from ...backends.interface import MAX_OFFSET, NO_MATCH, Targets
from ...core.crop import Run, UnpackedCrop, points_of
from ..base import CropSize, PublishedMethod, parameter
from .loop import GreedyFill
from .offset_statistics import by_frequency, nearest_neighbour_offsets


@dataclasses.dataclass(frozen=True, kw_only=True)
class Offsets(PublishedMethod):
    """The method of Gevorgyan et al. (2015), which is fast and suits repeating patterns.

    Parameters
    ----------
    patch_size : int
        The side of a patch, which must be odd.
    count : int
        How many offsets are kept.
    shortest : float
        Offsets shorter than this fraction of the longer side are left out.
    sample_step : int
        The statistics match one patch in this many along each axis.
    max_side : int or None
        Solve a copy reduced to at most this side, then scale the offsets back.
    search_radius : int or None
        As for `Criminisi`.
    """

    patch_size: int = parameter(7, 3, 2 * MAX_SWEEP_RADIUS + 1, odd=True)
    count: int = parameter(400, 1, 100_000)
    shortest: float = parameter(1 / 15, 0.0, 1.0)
    sample_step: int = parameter(6, 1, 64)
    max_side: int | None = parameter(None, 16, MAX_OFFSET, words=(None,))

    def _candidate_count(self, size: CropSize) -> int:
        return self.count

    def _fill(self, crop: UnpackedCrop, run: Run) -> np.ndarray:
        factor = math.ceil(max(crop.image_shape) / self.max_side) if self.max_side else 1
        if factor == 1 or not (small := _reduced(crop, factor)).source.any():
            return OffsetsFill(crop, run, self).fill()

        search_radius = self.search_radius and max(1, self.search_radius // factor)
        settings = dataclasses.replace(self, search_radius=search_radius)
        scaled_run = run._replace(advance=lambda pixels: run.advance(pixels * factor**2))
        origins = np.zeros(small.hole.shape, np.int64)
        origins[small.hole] = OffsetsFill(small, scaled_run, settings).find_origins()

        # Each hole pixel copies the same place within the block that its own block came from.
        ys, xs = points_of(crop.hole).T
        block_ys, block_xs = np.divmod(origins[ys // factor, xs // factor], small.hole.shape[1])
        return crop.pixels[block_ys * factor + ys % factor, block_xs * factor + xs % factor]


class OffsetsFill(GreedyFill):
    def __init__(self, crop: UnpackedCrop, run: Run, settings: Offsets) -> None:
        super().__init__(crop, run, settings.patch_size // 2, settings.search_radius)
        shortest = max(1, round(settings.shortest * min(max(crop.hole.shape), max(crop.scale_shape))))
        usable = self.clearance > self.radius
        step = settings.sample_step
        found = nearest_neighbour_offsets(crop.features, usable, run, self.radius, shortest, step)
        self.offsets = by_frequency(found)[: settings.count]

    def match(self, targets: Targets) -> np.ndarray:
        matches = self.run.backend.search_listed(self.source, targets, self.offsets)
        if unmatched := [row for row, cost in enumerate(matches[:, 0, 0].tolist()) if cost == NO_MATCH]:
            matches[unmatched] = super().match(Targets(*(part[unmatched] for part in targets)))
        return matches


def _reduced(crop: UnpackedCrop, factor: int) -> UnpackedCrop:
    """Reduce a crop. A block is a hole if any of its pixels is, and known or a source only if all are."""

    def blocks(array: np.ndarray) -> np.ndarray:
        padding = [(0, -side % factor) for side in crop.hole.shape] + [(0, 0)] * (array.ndim - 2)
        array = np.pad(array, padding)
        return array.reshape(len(array) // factor, factor, -1, factor, *array.shape[2:])

    known, source = (np.asarray(blocks(mask).all(axis=(1, 3))) for mask in (crop.known, crop.source))
    means = blocks(crop.features).sum(axis=(1, 3), dtype=np.uint32) // factor**2
    features = means.astype(np.uint8) * known[..., None]
    hole = np.asarray(blocks(crop.hole).any(axis=(1, 3)))
    return UnpackedCrop(features, features, hole, known, source, known.shape)
