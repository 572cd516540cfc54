"""The options that `inpaint_file`, `inpaint_folder` and the command line share."""

import dataclasses
import functools
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .masks.options import MaskOptions
from .masks.sources import SOURCES
from .masks.sources.values import Values
from .methods.variations import LAST_VARIATION
from .utils.checks import (
    MAX_SEED,
    check_mask_for_each,
    checked_absolute_path,
    checked_backend,
    checked_path,
    checked_whole,
)
from .utils.keywords import as_typed
from .utils.memory import MAX_PIXELS
from .utils.option_fields import (
    FILL,
    LIMITS,
    OUTPUT,
    checked_values,
    declared_in,
    option,
    switch,
    whole_number,
)

if TYPE_CHECKING:
    from .methods.base import Method

_SOURCE = "Mask of allowed source areas: patches are copied only from its white pixels. Default: all pixels."
_SKETCH = "A rough image of any size, which the fill follows where it is not transparent. Default: none."
_REFERENCE = "Another photograph of the scene, to copy from. It may be repeated. Default: none."
_REFERENCE_MASK = (
    "A mask of what must not be copied from a reference. "
    "Give one, or the word none, for each reference in turn. Default: none."
)
_MODEL = "An ONNX export of LaMa or MI-GAN, which draws the holes. Default: none."
_SEED = "The seed of the random search. Another seed gives another fill. Default: 0."
_VARIATION = "Another layout: 1 is a mirrored piece, 2 continues sideways, and 3 is plainer. Default: 0."
_QUALITY = "The quality of a lossy output format. Default: as the input, or 95 for a new JPEG."
_BACKEND = "Where the work runs: auto, cuda, cpu or numpy. All give the same result. Default: auto."
_MEMORY = "The most memory to use, such as 500M or 4G. Default: four fifths of what is free."
_MAX_PIXELS = f"Refuse an image that has more pixels than this. Default: {MAX_PIXELS}."


def _checked_bytes(name: str, value: Any) -> int:
    return checked_whole(name, value, 1, 2**62)


def _checked_paths(name: str, value: Any, may_be_none: bool = False) -> tuple[str | None, ...]:
    paths = [value] if isinstance(value, str | os.PathLike) else () if value is None else value
    if not isinstance(paths, list | tuple):
        raise TypeError(f"{name} must be a list of paths, not {type(value).__name__}")
    return tuple(
        None if path is None and may_be_none else checked_absolute_path(name, path) for path in paths
    )


def _paths_or_none(texts: list[str]) -> list[str | None]:
    return [None if text.lower() == "none" else text for text in texts]


def _bytes_in(text: str) -> int:
    if not (parts := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(?:([KMGT])(I?))?B?", text.strip().upper())):
        raise ValueError(f"--memory must be a size such as 500M or 4G, not {text!r}")
    return int(float(parts[1]) * (1024 if parts[3] else 1000) ** " KMGT".index(parts[2] or " "))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options(MaskOptions):
    method: "Method"
    source: str | None = option(None, FILL, "FILE", _SOURCE, checked_absolute_path, Path)
    sketch: str | None = option(None, FILL, "FILE", _SKETCH, checked_absolute_path, Path)
    references: tuple[str, ...] = option((), FILL, "FILE", _REFERENCE, _checked_paths, list[Path])
    reference_masks: tuple[str | None, ...] = option(
        (),
        FILL,
        "FILE",
        _REFERENCE_MASK,
        functools.partial(_checked_paths, may_be_none=True),
        list[str],
        _paths_or_none,
    )
    model: str | None = option(None, FILL, "FILE", _MODEL, checked_absolute_path, Path)
    seed: int = whole_number(0, 0, MAX_SEED, FILL, "N", _SEED)
    variation: int = whole_number(0, 0, LAST_VARIATION, FILL, "0-3", _VARIATION)
    all_pages: bool = switch(OUTPUT, "Fill every page of a TIFF stack, and not only the first.")
    quality: int | None = whole_number(None, 1, 100, OUTPUT, "1-100", _QUALITY)
    allow_loss: bool = switch(OUTPUT, "Drop what the output format cannot hold, with a warning.")
    overwrite: bool = switch(OUTPUT, "Replace output files that exist already.")
    backend: str = option("auto", LIMITS, "NAME", _BACKEND, checked_backend)
    memory: int | None = option(None, LIMITS, "SIZE", _MEMORY, _checked_bytes, str, _bytes_in)
    max_pixels: int = whole_number(MAX_PIXELS, 1, 2**62, LIMITS, "N", _MAX_PIXELS)


DECLARED = declared_in(*SOURCES, Options)


def checked_options(method: "str | Method", given: dict[str, Any], has_mask: bool) -> Options:
    """Check each keyword in `given`, and that they suit one another."""
    from .methods.names import check_takes_model, check_takes_sketch, check_takes_variation, settings_for

    settings = settings_for(method)
    if unknown := [name for name in given if name not in DECLARED]:
        raise TypeError(f"there is no option {unknown[0]!r}; the options are {', '.join(DECLARED)}")
    sources = tuple(source(**checked_values(source, given)) for source in SOURCES)
    options = Options(method=settings, sources=sources, **checked_values(Options, given))
    if options.sketch:
        check_takes_sketch(settings)
    if options.model:
        check_takes_model(settings, has_sketch=bool(options.sketch))
    check_mask_for_each(len(options.references), len(options.reference_masks))
    check_takes_variation(settings, options.variation)
    if not has_mask and (options.mask_class or options.uses(Values)):
        chooser = as_typed("mask_class" if options.mask_class else "mask_value")
        raise ValueError(f"{chooser} chooses from a file, so give that as {as_typed('mask')}")
    if not (has_mask or options.given_sources):
        ways = ", ".join(as_typed(source.keyword or "mask") for source in sources)
        raise ValueError(f"say what to fill, with one of {ways}")
    return options


def masks_in(mask: Any) -> tuple[Any, ...]:
    """Return a `mask` argument as paths or arrays. It may be None, a path, a list of paths or an array."""
    if isinstance(mask, str | os.PathLike):
        mask = [mask]
    if isinstance(mask, list | tuple) and all(isinstance(each, str | os.PathLike) for each in mask):
        return tuple(Path(os.fsdecode(each)) for each in mask)
    return () if mask is None else (mask,)


def names_folder(text: str) -> bool:
    """Return whether a path ends in a slash. It takes text, since a Path drops that slash."""
    return text.endswith(("/", os.sep))


def output_path(out: Any, image: Path) -> Path:
    """Return the file to write. If `out` names a folder, make that, and use the image's name in it."""
    text = checked_path("out", out)
    if not names_folder(text):
        return Path(text)
    Path(text).mkdir(parents=True, exist_ok=True)
    return Path(text, image.name)
