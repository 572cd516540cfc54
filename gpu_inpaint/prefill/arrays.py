"""Prefills an array, from the references and the model that `inpaint` is given."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.pixel_format import PixelFormat
from ..core.problem import Problem
from ..core.sketch_fit import known_sample
from ..crops.driver import Solver
from ..models.inpainter import inpainter_in
from ..utils import arguments
from ..utils.checks import check_mask_for_each, checked_path
from ..utils.errors import warn_the_caller
from ..utils.progress import Progress
from . import Prefill
from .photograph import Photograph
from .references.borrowing import Reference


def solve_with_prefill(
    problem: Problem, solver: Solver, references: Any, masks: Any, model: Any, progress: Progress | None
) -> None:
    colours = _colour_count(problem)
    checked = _checked_references(references, masks, colours, problem.out)
    inpainter = None if model is None else inpainter_in(Path(checked_path("model", model)))
    prefilled = Prefill(checked, inpainter).applied_to(
        problem, colours, solver, np.zeros, warn_the_caller, progress
    )
    for reference, share in zip(checked, prefilled.shares, strict=True):
        logging.getLogger("gpu_inpaint").info("%s gave %.0f%% of the hole", reference.name, 100 * share)
    solver.solve(prefilled.rest, prefilled.progress)


def _colour_count(problem: Problem) -> int:
    """Return how many channels of an array show the scene: all but a second or a fourth that is constant."""
    channels = problem.image.shape[2]
    sample = known_sample(problem, 100)
    return channels - (channels in (2, 4) and len(np.unique(sample.pixels[sample.is_known, -1])) == 1)


def _checked_references(references: Any, masks: Any, colours: int, out: np.ndarray) -> list[Reference]:
    references, masks = _checked_list("references", references), _checked_list("reference_masks", masks)
    check_mask_for_each(len(references), len(masks))
    checked = []
    for number, (given, mask) in enumerate(zip(references, masks or [None] * len(references), strict=True)):
        name = f"references[{number}]"
        pixels = np.atleast_3d(arguments.checked_image(arguments.on_host(given), name))
        if mask is not None:
            mask = arguments.checked_mask(arguments.on_host(mask), pixels.shape, f"reference_masks[{number}]")
        pixels, mask = arguments.apart_from(out, pixels), arguments.apart_from(out, mask)
        pixel_format, channels = PixelFormat.plain(pixels.dtype), pixels.shape[2]
        if channels in (2, 4) and channels > colours:
            pixel_format, channels = pixel_format._replace(alpha=channels - 1), channels - 1
        checked.append(Reference(name, Photograph(pixels, pixel_format, channels, mask)))
    return checked


def _checked_list(name: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, list | tuple | None):
        raise TypeError(f"{name} must be a list of arrays, not {type(value).__name__}")
    return value or ()
