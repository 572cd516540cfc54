"""Prefills an array, from the references and the model that `inpaint` is given."""

import itertools
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays.given import GivenImage
from ..core.problem import Problem, without_fetching
from ..core.sketch_fit import known_sample
from ..crops.driver import Solver
from ..models.inpainter import inpainter_in
from ..utils.arguments import apart_from
from ..utils.checks import check_mask_for_each, checked_path
from ..utils.errors import warn_the_caller
from ..utils.progress import Progress
from . import Prefill
from .photograph import Photograph
from .references.borrowing import Reference


class References(NamedTuple):
    """The arguments as they were given."""

    images: Any
    masks: Any
    channel_axis: int | None


def solve_with_prefill(
    problem: Problem, solver: Solver, references: References, model: Any, progress: Progress | None
) -> None:
    colours = _colour_count(problem)
    checked = _checked_references(references, colours, without_fetching(problem.out))
    inpainter = None if model is None else inpainter_in(Path(checked_path("model", model)))
    prefill = Prefill(checked, inpainter)
    prefilled = prefill.applied_to(problem, colours, solver, np.zeros, warn_the_caller, progress)
    for reference, share in zip(checked, prefilled.shares, strict=True):
        logging.getLogger("gpu_inpaint").info("%s gave %.0f%% of the hole", reference.name, 100 * share)
    solver.solve(prefilled.rest, prefilled.progress)


def _colour_count(problem: Problem) -> int:
    """Return how many channels of an array show the scene: all but a second or a fourth that is constant."""
    channels = problem.image.shape[2] - problem.pixel_format.carried
    sample = known_sample(problem, 100)
    return channels - (
        channels in (2, 4) and len(np.unique(sample.pixels[sample.is_known, channels - 1])) == 1
    )


def _checked_references(references: References, colours: int, out: np.ndarray) -> list[Reference]:
    images = _checked_list("references", references.images)
    masks = _checked_list("reference_masks", references.masks)
    check_mask_for_each(len(images), len(masks))
    checked = []
    for number, (image, mask) in enumerate(itertools.zip_longest(images, masks)):
        name = f"references[{number}]"
        given = GivenImage(image, references.channel_axis, name)
        mask = None if mask is None else given.checked_mask(mask, f"reference_masks[{number}]")
        (pixels, pixel_format), channels = given.readable(), given.channels
        if channels in (2, 4) and channels > colours:
            pixel_format, channels = pixel_format._replace(alpha=channels - 1), channels - 1
        photograph = Photograph(apart_from(out, pixels), pixel_format, channels, apart_from(out, mask))
        checked.append(Reference(name, photograph))
    return checked


def _checked_list(name: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, list | tuple | None):
        raise TypeError(f"{name} must be a list of arrays, not {type(value).__name__}")
    return value or ()
