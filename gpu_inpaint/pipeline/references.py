"""Reads the references of an image file, each with a mask of what must not be copied from it."""

import dataclasses
import functools
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..io.formats import read_image, readable_format
from ..io.image_file import CMYK, ImageFile
from ..io.storage import MemoryBudget
from ..masks.context import MaskContext
from ..masks.hole import find_hole
from ..masks.options import MaskOptions
from ..masks.shaping import united
from ..masks.sources.objects import Objects
from ..models.inpainter import inpainter_in
from ..objects.names import NAMES
from ..options import Options
from ..prefill.photograph import Photograph
from ..prefill.references.borrowing import Reference
from ..utils.errors import Notify, describe

_MAX_REMEMBERED = 16
# The images of a burst serve as references again and again, and finding their objects takes seconds.
_remembered: dict[Any, np.ndarray] = {}


class ReferenceFile(NamedTuple):
    path: Path
    masks: tuple[Path, ...]
    is_neighbour: bool = False  # then it is masked as the batch masks it for its own fill


def given_references(options: Options) -> list[ReferenceFile]:
    masks = options.reference_masks or (None,) * len(options.references)
    pairs = zip(options.references, masks, strict=True)
    return [ReferenceFile(Path(path), (Path(mask),) if mask else ()) for path, mask in pairs]


def check_prefill(options: Options) -> None:
    """Refuse a reference, a mask or a model that cannot be read, before any work is done."""
    for file in given_references(options):
        readable_format(file.path)
        for mask in file.masks:
            mask.stat()
    if options.model:
        inpainter_in(Path(options.model))


def objects_named(names: Iterable[str], options: Options) -> Objects:
    """Return the source that finds in a reference the objects with these names, and those of `remove`."""
    known = sorted({*options.objects.remove, *names} & set(NAMES.values()))
    return dataclasses.replace(options.objects, select=(), keep=(), remove=tuple(known))


def read_reference(
    file: ReferenceFile,
    image: ImageFile,
    objects: Objects,
    options: Options,
    budget: MemoryBudget,
    notify: Notify,
) -> Reference | None:
    """Return a reference, or say why it is passed over. Only a neighbour may be unreadable."""
    try:
        other = read_image(file.path, budget)
        masks = [
            _drawn_mask(file, other, options, budget),
            _objects_in_file(file.path, other, objects, budget),
        ]
    except (ValueError, OSError) as error:
        if not file.is_neighbour:
            raise
        notify(f"{file.path.name} is passed over, since it cannot be read ({describe(error)})")
        return None
    given = [mask for mask in masks if mask is not None]
    mask = functools.reduce(united, given) if given else None
    return reference_of(file.path.name, other, mask, image, notify)


def reference_of(
    name: str, other: ImageFile, mask: np.ndarray | None, image: ImageFile, notify: Notify
) -> Reference | None:
    if (image.model == CMYK) != (other.model == CMYK):
        notify(f"{name} is passed over, since it is {other.model} and the image {image.model}")
        return None
    return Reference(name, Photograph(other.upright, other.pixel_format, scene_channels(other), mask))


def scene_channels(image: ImageFile) -> int:
    """Return how many channels show the scene. All of a microscope's do, though it calls them grey."""
    return image.own_pixels.shape[2] if image.alpha is None else image.colour_count


def objects_in(image: ImageFile, path: Path, objects: Objects, budget: MemoryBudget) -> np.ndarray | None:
    return (
        objects.find(MaskContext(image, path, (), MaskOptions(), budget, _ignore))
        if objects.is_given
        else None
    )


def _objects_in_file(
    path: Path, image: ImageFile, objects: Objects, budget: MemoryBudget
) -> np.ndarray | None:
    status = path.stat()
    key = path, status.st_size, status.st_mtime_ns, objects
    if (packed := _remembered.get(key)) is not None:
        return np.unpackbits(packed, axis=1, count=image.upright.shape[1]).view(bool)
    if (found := objects_in(image, path, objects, budget)) is not None:
        if len(_remembered) >= _MAX_REMEMBERED:
            _remembered.clear()
        _remembered[key] = np.packbits(found, axis=1)
    return found


def _drawn_mask(
    file: ReferenceFile, image: ImageFile, options: Options, budget: MemoryBudget
) -> np.ndarray | None:
    """Return what the mask files of a reference mark, and for a neighbour also the batch's other options."""
    chosen = options.only_placement()
    if file.is_neighbour:
        sources = tuple(Objects() if isinstance(each, Objects) else each for each in options.sources)
        chosen = dataclasses.replace(options, sources=sources, decisions=None)
    if not (file.masks or chosen.given_sources):
        return None
    return find_hole(MaskContext(image, file.path, file.masks, chosen, budget, _ignore)).mask


def _ignore(note: str) -> None:
    """Drop a note on a reference's mask, which changes no pixel of that file."""
