"""Reads an image with its masks, ready to be filled."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..backends.routing import Router
from ..core.crop import Sketch
from ..core.problem import Problem
from ..core.sketch import SketchImage, sketch_for
from ..crops.driver import Solver
from ..halo.grow import grow_to_edges
from ..io.formats import read_image
from ..io.image_file import CMYK, GREY, ImageFile
from ..io.storage import MemoryBudget
from ..masks.context import MaskContext
from ..masks.hole import MarkCount, as_in_file, find_hole, read_source_mask, unavoided
from ..masks.shaping import clear
from ..masks.sources.objects import HELD_MEMORY, PEAK_MEMORY
from ..objects.found import FoundObject
from ..options import Options
from ..utils.errors import Notify, naming
from ..utils.keywords import as_typed
from ..utils.memory import default_budget, require
from .pages import PageInputs, inputs_by_page

EMPTY_MASK = "the mask is empty, so nothing is filled"


class Masked(NamedTuple):
    image: ImageFile
    problem: Problem  # fills the image in place
    marks: MarkCount | None  # what the dust finder found, if it was asked
    found: tuple[FoundObject, ...] | None  # the objects, if any were asked for


def budget_for(options: Options, folder: Path | None = None) -> MemoryBudget:
    memory = options.memory or default_budget()
    if options.objects.is_given:
        require(PEAK_MEMORY, memory, "selecting objects")
        memory -= HELD_MEMORY
    return MemoryBudget(memory, options.max_pixels, folder)


def solver_for(options: Options, budget: MemoryBudget) -> Solver:
    return Solver(options.method, Router(options.backend), options.seed, budget.memory, options.variation)


def read_problem(
    path: Path,
    masks: Sequence[Any],
    options: Options,
    budget: MemoryBudget,
    notify: Notify,
    fills: bool = True,
) -> Masked:
    """Read the first page of an image, with its mask. Without `fills`, only the mask is of use."""
    image = read_image(path, budget)
    inputs = next(inputs_by_page(masks, image, path, options, budget))
    return masked_page(image, path, inputs, options, budget, notify, fills)


def masked_page(
    image: ImageFile,
    path: Path,
    inputs: PageInputs,
    options: Options,
    budget: MemoryBudget,
    notify: Notify,
    fills: bool = True,
) -> Masked:
    context = MaskContext(image, path, inputs.masks, options, budget, notify, options.backend)
    hole, marks = find_hole(context)
    source = None
    if fills:
        source = read_source_mask(inputs.source, context) if inputs.source else unavoided(context)
    problem = problem_of(image, hole, source)._replace(pixel_format=context.pixel_format)
    if options.grow == "auto":
        grow_to_edges(problem)
        context.confined(as_in_file(hole, image, options))
        if context.protected is not None:
            clear(as_in_file(hole, image, options), context.protected)
    if inputs.sketch:
        with naming(Path(str(options.sketch))):
            problem = problem._replace(sketch=_fitted_sketch(inputs.sketch, image, problem, budget))
        if problem.sketch is None and hole.any():
            notify("the sketch is transparent all over the hole, so it has no effect")
    return Masked(image, problem, marks, context.found)


def _fitted_sketch(
    drawn: ImageFile, image: ImageFile, problem: Problem, budget: MemoryBudget
) -> Sketch | None:
    if (image.model == CMYK) != (drawn.model == CMYK):
        raise ValueError(f"the sketch is {drawn.model} and the image {image.model}; convert the sketch")
    given, guided = drawn.colour_count, image.colour_count
    if drawn.model == GREY and drawn.alpha is None and drawn.own_pixels.shape[2] > 1:
        # These are a microscope's channels, each of which guides its own.
        given, guided = drawn.own_pixels.shape[2], image.own_pixels.shape[2]
        if given != guided:
            raise ValueError(f"the sketch has {given} channels and the image {guided}")
    alpha = None if drawn.alpha is None else drawn.upright[..., drawn.alpha]
    rough = SketchImage(drawn.upright[..., :given], alpha, drawn.peak)
    return sketch_for(problem, rough, guided, budget.array)


def problem_of(image: ImageFile, hole: np.ndarray, source: np.ndarray | None) -> Problem:
    pixels = image.upright
    return Problem(pixels, hole, source, image.pixel_format, pixels)


def share_of(hole: np.ndarray) -> float:
    return int(np.count_nonzero(hole)) / hole.size


def check_coverage(masked: Masked, path: Path, notify: Notify, is_one_of_many: bool = False) -> float:
    share, invert = share_of(masked.problem.mask), as_typed("invert", True)
    if is_one_of_many and share in (0, 1):  # the other pages may still have something to fill
        return share
    if share == 1:
        advice = f"white is filled, so try {invert}, or {as_typed('mask_color')} for strokes on white"
        raise ValueError(f"{path}: the mask covers the whole image; {advice}")
    if share == 0 and masked.marks is None and masked.found is None:  # finding nothing is no mistake
        notify(EMPTY_MASK)
    elif share > 0.5 and masked.found is None:
        notify(f"the mask covers {share:.0%} of the image; if that is the part to keep, pass {invert}")
    return share
