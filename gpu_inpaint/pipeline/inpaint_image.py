"""Inpaints one image, with its gain map and across the edges that meet."""

import contextlib

import numpy as np

from ..core.problem import Problem
from ..core.tiles import count_holes
from ..crops.driver import OnHalos, Solver
from ..halo.scan import find_halos
from ..io.image_file import CMYK, ImageFile, turned
from ..io.storage import MemoryBudget
from ..prefill import Prefill
from ..utils.errors import Notify, warn_the_caller
from ..utils.progress import Progress
from ..wraparound.joined_edges import fill_joined
from ..wraparound.joins import Joins
from .gain_map import carrying
from .references import scene_channels


def upright_gain(image: ImageFile) -> np.ndarray | None:
    return None if image.gain_map is None else turned(image.gain_map.pixels, image.orientation)


def inpaint_image(
    image: ImageFile,
    problem: Problem,
    solver: Solver,
    budget: MemoryBudget,
    joins: Joins,
    progress: Progress | None = None,
    on_halos: OnHalos | None = None,
    prefill: Prefill = Prefill(),  # noqa: B008 (it cannot change)
    notify: Notify = warn_the_caller,
) -> tuple[float, ...]:
    """Solve the image's problem in place, together with its gain map and across the edges that meet.

    Return the share of the holes that each reference gave.
    """
    if prefill.model and image.model == CMYK:
        raise ValueError("a model takes RGB or grey, and the image is CMYK")
    gain = upright_gain(image) if image.gain_map and problem.mask.any() else None
    with contextlib.nullcontext(problem) if gain is None else carrying(gain, problem, budget) as whole:
        if on_halos and (joins.axes or prefill.is_given):  # then the solver sees only parts of the holes
            _report_halos(whole, on_halos)
            on_halos = None
        prefilled = prefill.applied_to(whole, scene_channels(image), solver, budget.array, notify, progress)
        rest, progress = prefilled.rest, prefilled.progress
        total = int(np.count_nonzero(rest.mask)) if joins.axes else 0
        if total in (0, rest.mask.size):
            solver.solve(rest, progress, on_halos)
        else:
            passes = _Passes(total, progress)
            fill_joined(rest, joins, lambda part: solver.solve(part, passes.next()), budget)
            if progress:
                progress(total, total)
    return prefilled.shares


def _report_halos(problem: Problem, on_halos: OnHalos) -> None:
    holes = count_holes(problem.mask)
    if 0 < holes.sum() < problem.mask.size and (halos := find_halos(problem, holes)):
        on_halos(halos)


class _Passes:
    """Progress over fills whose number is not known beforehand. Each takes most of what is left."""

    SHARE = 0.75

    def __init__(self, total: int, progress: Progress | None) -> None:
        self.total, self.progress, self.reached = total, progress, 0

    def next(self) -> Progress | None:
        start, span = self.reached, int(self.SHARE * (self.total - self.reached))
        self.reached += span
        report = self.progress
        return report and (lambda done, total: report(start + span * done // total, self.total))
