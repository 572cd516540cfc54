"""Solves an inpainting problem: a small one as a single crop, and a large one atlas by atlas."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ..backends.cost import CostEstimate
from ..backends.datatypes import MARGIN, TILE, TILE_AREA
from ..backends.interface import MAX_OFFSET
from ..backends.routing import Router
from ..core.crop import Crop, Run
from ..core.label_maps import is_label_map
from ..core.pixel_format import as_plain_values
from ..core.problem import HaloPixels, Problem, true_in
from ..core.tiles import count_holes, count_tiles
from ..halo.pixels import pixels_of
from ..halo.scan import HaloSegments, find_halos
from ..methods.base import CropSize, Method
from ..utils.memory import default_budget, require
from ..utils.pool import run_concurrently
from ..utils.precompile import ensure_compiled
from ..utils.progress import Advance, Progress, counting, rescaled
from ..utils.threads import thread_count
from .atlas import Atlas, lay_out
from .components import find_components, sums_in
from .extract import AtlasCrop, whole_crop, write_whole

OnHalos = Callable[[list[HaloSegments]], object]


class NothingToCopy(ValueError):
    """Raised if no pixel of an image can serve as a source."""


class Solver(NamedTuple):
    """The settings of a fill, which stay the same from the command down to the method."""

    method: Method
    router: Router
    seed: int = 0
    memory: int | None = None  # the budget in bytes
    variation: int = 0

    def solve(
        self, problem: Problem, progress: Progress | None = None, on_halos: OnHalos | None = None
    ) -> None:
        """Fill the holes. Nothing is written before every check has passed and `on_halos` has returned."""
        holes = count_holes(problem.mask)
        sources, total = _source_counts(problem, holes), int(holes.sum())
        if total == 0:
            problem.copy_image()
            return
        if total == problem.mask.size:
            raise NothingToCopy("mask covers the whole image, so there is nothing to copy from")
        if not sources.any():
            what = "source" if problem.source is not None else "the image"
            raise NothingToCopy(f"{what} has no pixel outside the mask that holds data to copy")
        advance = counting(total, progress)
        halos = find_halos(problem, holes) if self.method._fills_halos or on_halos else []
        if halos and on_halos:
            on_halos(halos)
        if halos and self.method._fills_halos:
            problem, holes, sources = _without_halo(problem, pixels_of(halos, problem), holes, sources)
            advance = rescaled(advance, int(holes.sum()), total)
        problem = problem._replace(is_label_map=is_label_map(problem, holes))
        is_small = problem.mask.size <= self.method._max_whole_pixels
        try:
            if is_small and max(problem.mask.shape) <= MAX_OFFSET - 3 * MARGIN:
                self._solve_whole(problem, holes, advance)
            else:
                self._solve_in_atlases(problem, holes, sources, advance)
        finally:
            self.router.finish()

    def _solve_whole(self, problem: Problem, holes: np.ndarray, advance: Advance) -> None:
        total = int(holes.sum())
        estimate = self._estimate(problem, problem.mask.size, total, int(np.count_nonzero(holes)))
        self._prepare([estimate], "the fill")
        crop = whole_crop(problem, holes)
        self._paint(problem, crop, estimate, advance)
        advance(total)
        write_whole(problem, crop)

    def _solve_in_atlases(
        self, problem: Problem, holes: np.ndarray, sources: np.ndarray, advance: Advance
    ) -> None:
        components, owners = find_components(holes, self.method._min_context)
        stages = np.array([np.iinfo(np.int8).max, *(component.stage for component in components)], np.int8)
        holed_tiles = cv2.integral((holes > 0).view(np.uint8))

        def estimate_of(atlas: Atlas) -> CostEstimate:
            tiles = int(sums_in(holed_tiles, [slot.box for slot in atlas.slots]).sum())
            return self._estimate(problem, atlas.shape[0] * atlas.shape[1] * TILE_AREA, atlas.pixels, tiles)

        def solve_atlas(atlas: Atlas, estimate: CostEstimate, report: Advance) -> None:
            cut = AtlasCrop(problem, atlas, holes, owners, stages)
            with_overlap = int(cut.crop.holes.sum())
            report_share = rescaled(report, with_overlap, atlas.pixels)
            self._paint(problem, cut.crop, estimate, report_share)
            cut.write()
            report_share(with_overlap)

        planned = [(atlas, estimate_of(atlas)) for atlas in lay_out(components, sources)]
        budget = self._prepare([estimate for _, estimate in planned], "the largest hole")
        problem.copy_image()
        # A GPU works on one crop while the host cuts the next, so even one core runs two.
        threads = max(thread_count(), 2 if self.router.planned_for_gpu else 1)
        for _, stage in itertools.groupby(planned, lambda pair: pair[0].stage):
            largest_first = sorted(stage, key=lambda pair: -pair[1].memory)
            _, largest = largest_first[0]
            calls = [functools.partial(solve_atlas, *pair) for pair in largest_first]
            run_concurrently(calls, min(threads, len(calls), budget // largest.memory), advance)

    def _estimate(self, problem: Problem, pixels: int, hole_pixels: int, hole_tiles: int) -> CostEstimate:
        copies = 1 if problem.pixel_format.alpha is None else 2
        sample_bytes, channels = copies * pixels * problem.image[0, 0].nbytes, problem.image.shape[2]
        size = CropSize(pixels, hole_pixels, hole_tiles, channels, sample_bytes, bool(problem.sketch))
        return self.method._estimate_cost(size)

    def _prepare(self, estimates: list[CostEstimate], purpose: str) -> int:
        """Check the memory, choose the backends and compile. Return the memory budget."""
        budget, router = self.memory or default_budget(), self.router
        require(max(estimate.memory for estimate in estimates), budget, purpose)
        router.plan(estimates)
        ensure_compiled(self.method._compile_jobs(router.uses_cpu_kernels(estimates)))
        return budget

    def _paint(self, problem: Problem, crop: Crop, estimate: CostEstimate, advance: Advance) -> None:
        with as_plain_values(crop, problem.pixel_format) as plain:
            paint, seed, variation = self.method._paint, self.seed, self.variation
            self.router.run(estimate, lambda backend: paint(plain, Run(backend, seed, advance, variation)))


def _without_halo(
    problem: Problem, halo: HaloPixels, holes: np.ndarray, sources: np.ndarray
) -> tuple[Problem, np.ndarray, np.ndarray]:
    """Return the problem and its counts with the halo as hole, unless that leaves nothing to copy."""
    tiles = np.ravel_multi_index((halo.ys // TILE, halo.xs // TILE), holes.shape)
    is_source = np.full(len(tiles), True) if problem.source is None else true_in(problem.source[halo])
    wider, fewer = holes.copy(), sources.copy()
    np.add.at(wider.ravel(), tiles, np.uint16(1))
    np.subtract.at(fewer.ravel(), tiles[is_source], np.uint16(1))
    return (problem._replace(halo=halo), wider, fewer) if fewer.any() else (problem, holes, sources)


def _source_counts(problem: Problem, holes: np.ndarray) -> np.ndarray:
    shape = problem.mask.shape
    if problem.limits_sources:
        return count_tiles(shape, problem.sources_in)
    heights, widths = (np.minimum(side - np.arange(0, side, TILE), TILE).astype(np.uint16) for side in shape)
    return np.asarray(np.outer(heights, widths) - holes)
