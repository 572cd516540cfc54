"""Finds a folder's images and their masks, and what would go wrong, before any work starts."""

import collections
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..io.formats import DNG, format_in, format_named, is_scanner_dng, why_unreadable
from ..io.formats.unreadable import RAW_SUFFIXES, kind_of
from ..io.gdal import is_sidecar
from ..masks import labels
from ..masks.saving import is_preview
from ..masks.sources.channel import Channel
from ..masks.sources.values import Values
from ..methods.patchmatch.auto import Auto
from ..options import Options
from ..utils.errors import Notify
from ..utils.paths import identity_of

_SUFFIX, _SKETCH_SUFFIX = "_mask", "_sketch"
_INFRARED_SUFFIXES = "_ir", "-ir"  # as scanner programs name the infrared beside a scan
# A folder that ran clean when these were passed over must still do so, if they have no masks.
_NEED_NO_MASK = ("HEIC", "JPEG XL", "GIF")
_NUMBERED = re.compile(r"(.+)_mask_?\d+", re.IGNORECASE)  # as LaMa and some segmenters name their masks
_DATA_SUFFIXES = ".json", ".npy"
_NO_MASK = "no mask has its name"
_Paths = Sequence[Any]  # each is a path or None
_Index = dict[str, list[str]]  # the files that each stem could mean
_Found = dict[str, tuple[str, ...]]  # the files that each image pairs with


class Pair(NamedTuple):
    name: str  # the path within the folder, with forward slashes
    masks: tuple[str, ...]
    refusal: str | None = None
    sketch: str | None = None


def output_name(name: str, suffix: str | None) -> str:
    return _stem(name) + suffix if suffix else name


def find_pairs(
    folder: Path, masks: list[Path], out: Path, suffix: str | None, options: Options, notify: Notify
) -> list[Pair]:
    """Pair images as `pairs_in` does, add their sketches, and check the outputs that they will have."""
    if _is_same(out, folder):
        raise ValueError(f"{out}: the output folder must not be the input folder")
    pairs = _with_sketches(pairs_in(folder, masks, out, options, notify), folder, out, options)
    _check_outputs(pairs, folder, out, suffix, options)
    return pairs


def pairs_in(folder: Path, masks: list[Path], out: Path, options: Options, notify: Notify) -> list[Pair]:
    """Pair each image with its masks. Each of `masks` is a file or a folder. With none, they lie beside.

    All paths must be resolved. `notify` is told of each image that is passed over.
    """
    if not folder.is_dir():
        raise ValueError(f"{folder}: is not a folder")
    if absent := [mask for mask in masks if not mask.exists()]:
        raise ValueError(f"{absent[0]}: does not exist")
    others = [out, *masks, options.source, options.sketch, *options.references, *options.reference_masks]
    names = list(_images_in(folder, others, notify))
    stems = {_key(stem) for name in names for stem in (name, _stem(name))}  # what a mask may be named after
    shared = tuple(str(mask) for mask in masks if not mask.is_dir())
    folders = [mask for mask in masks if mask.is_dir()]
    if not masks and all(isinstance(source, Values) for source in options.given_sources):
        folders = [folder]
    all_beside = any(_is_same(each, folder) for each in folders)

    def is_mask(name: str) -> bool:
        stem = _without((_SUFFIX,), name)
        return stem is not None and (all_beside or stem in stems)

    # Without the flag such a file may be an infrared photograph, and is an image like any other.
    reads_infrared = options.uses(Channel)
    infrared = {name for name in names if reads_infrared and _without(_INFRARED_SUFFIXES, name) in stems}
    images = [name for name in names if not is_mask(name) and name not in infrared]
    if not images:
        raise ValueError(f"{folder}: holds no images")
    if not folders:
        # A scan with no infrared file holds its own infrared.
        index = _index(folder, [] if shared else sorted(infrared), _INFRARED_SUFFIXES)
        return [
            Pair(name, shared or found) for name, found in _paired(images, [index], "infrared files").items()
        ]

    # An image outranks the data that it may have been exported from.
    data = [name for name in _data_in(folder, others) if is_mask(name) or _holds_shapes(folder / name)]
    texts = [name for name in _data_in(folder, others, labels.SUFFIXES) if _holds_shapes(folder / name)]
    suffixes = (_SUFFIX, *_INFRARED_SUFFIXES) if reads_infrared else (_SUFFIX,)
    masks_beside = [name for name in names if is_mask(name) or name in infrared]
    beside = [_index(folder, masks_beside, suffixes), _index(folder, data), _index(folder, texts)]
    by_folder = [
        _paired_from(None if _is_same(each, folder) else each, folder, images, beside, out, suffixes)
        for each in folders
    ]
    found = {name: tuple(dict.fromkeys(mask for each in by_folder for mask in each[name])) for name in images}
    return _with_refusals(found, shared, folder, notify)


def _paired_from(
    masks: Path | None,
    folder: Path,
    images: list[str],
    beside: list[_Index],
    out: Path,
    suffixes: tuple[str, ...],
) -> _Found:
    """Pair the images with the masks of one folder, or else with those beside them."""
    indexes, numbered = beside, _numbered(folder, images)
    if masks:
        names = list(_images_in(masks, [out, folder]))
        data, texts = (
            list(_data_in(masks, [out, folder], each)) for each in (_DATA_SUFFIXES, labels.SUFFIXES)
        )
        own = _index(masks, names, suffixes), _index(masks, data), _index(masks, texts)
        indexes = [index for both in zip(own, beside, strict=True) for index in both]
        numbered |= _numbered(masks, names)
    return {
        name: found or tuple(numbered.get(_key(_stem(name)), ()))
        for name, found in _paired(images, indexes).items()
    }


def _with_refusals(found: _Found, shared: tuple[str, ...], folder: Path, notify: Notify) -> list[Pair]:
    """Return the pairs, in which an image that has no mask is refused, or passed over."""
    used = {mask for masks in found.values() for mask in masks}
    # YOLO writes no file for an image in which it has found nothing.
    may_be_empty = bool(used) and all(Path(mask).suffix.lower() == ".txt" for mask in used)
    pairs = []
    for name, masks in found.items():
        if masks or (may_be_empty and not _needs_no_mask(name)):
            pairs.append(Pair(name, masks + shared))
        elif _needs_no_mask(name):
            notify(f"passed over {name}: {_NO_MASK}")
        elif str(folder / name) not in used:  # else it is a numbered mask
            pairs.append(Pair(name, (), _NO_MASK))
    return pairs


def _with_sketches(pairs: list[Pair], folder: Path, out: Path, options: Options) -> list[Pair]:
    """Add sketches. NAME_sketch is an image of its own if it has a mask and no sketches are asked for."""
    given = Path(options.sketch).resolve() if options.sketch else None
    if given and not given.exists():
        raise ValueError(f"{given}: does not exist")
    if given and not given.is_dir():
        return [pair._replace(sketch=str(given)) for pair in pairs]
    stems = {_key(stem) for pair in pairs for stem in (pair.name, _stem(pair.name))}

    def is_sketch(pair: Pair) -> bool:
        is_named_so = _without((_SKETCH_SUFFIX,), pair.name) in stems
        return is_named_so and bool(given or (pair.refusal and isinstance(options.method, Auto)))

    indexes = [_index(folder, [pair.name for pair in pairs if is_sketch(pair)], (_SKETCH_SUFFIX,))]
    if given and not _is_same(given, folder):
        indexes.insert(0, _index(given, list(_images_in(given, [out, folder])), (_SKETCH_SUFFIX,)))
    images = [pair for pair in pairs if not is_sketch(pair)]
    found = _paired([pair.name for pair in images], indexes, "sketches")
    if given and not any(found.values()):
        raise ValueError(f"{given}: holds no sketch that is named like an image")
    return [pair._replace(sketch=next(iter(found[pair.name]), None)) for pair in images]


def images_without_masks(folder: Path, out: Path | None) -> list[str]:
    """Return the names of the images that a batch would take, if their masks lay beside them."""
    names = [name for name in _images_in(folder, [out]) if not _stem(name).lower().endswith(_SUFFIX)]
    if not names:
        raise ValueError(f"{folder}: holds no images")
    return names


def mask_name_for(name: str, neighbours: list[str]) -> str:
    """Return the file name of the mask that pairs with an image, and with none of the others."""
    namesakes = [other for other in neighbours if other != name and _key(_stem(other)) == _key(_stem(name))]
    shared = any(format_named(Path(other)) for other in namesakes)
    return Path(f"{name if shared else _stem(name)}{_SUFFIX}.png").name


def mask_names_for(names: list[str]) -> dict[str, str]:
    """Return the mask name for each of a folder's images, with its subfolder."""
    namesakes = collections.defaultdict(list)
    for name in names:
        namesakes[_key(_stem(name))].append(name)
    return {
        name: Path(name).with_name(mask_name_for(name, group)).as_posix()
        for group in namesakes.values()
        for name in group
    }


def _is_same(first: Path, second: Path) -> bool:
    return identity_of(first) == identity_of(second)


def _files_in(folder: Path, others: _Paths) -> Iterator[Path]:
    """Yield the folder's files, without the files and subfolders that are among `others`."""
    passed_over = {identity_of(path) for path in others if path} - {identity_of(folder)}

    def fail(error: OSError) -> None:
        raise error

    def wanted(parent: str, name: str) -> bool:
        is_hidden = name.startswith(".") or is_preview(name)
        return not is_hidden and identity_of(Path(parent, name)) not in passed_over

    for parent, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if wanted(parent, name))
        paths = (Path(parent, name) for name in sorted(files) if wanted(parent, name))
        yield from (path for path in paths if (path.is_file() or not path.exists()) and not is_sidecar(path))


def _images_in(folder: Path, others: _Paths, notify: Notify | None = None) -> Iterator[str]:
    """Yield the images' names. An image's extension is enough, so that a broken file is reported."""
    for path in _files_in(folder, others):
        name, readable = path.relative_to(folder).as_posix(), os.access(path, os.R_OK)
        is_raw = readable and path.suffix.lower() in RAW_SUFFIXES and not is_scanner_dng(path)
        refusal = readable and (kind_of if is_raw else why_unreadable)(path)
        named = format_named(path)
        if refusal and (not named or _needs_no_mask(name)):
            if notify:
                notify(f"passed over {name}: it {refusal}")
        elif named or (readable and format_in(path)):
            yield name


def _data_in(folder: Path, others: _Paths, suffixes: tuple[str, ...] = _DATA_SUFFIXES) -> Iterator[str]:
    """Yield the names of the files that may be masks, though they are no images."""
    paths = (path for path in _files_in(folder, others) if path.suffix.lower() in suffixes)
    return (path.relative_to(folder).as_posix() for path in paths)


def _holds_shapes(path: Path) -> bool:
    return os.access(path, os.R_OK) and labels.holds_shapes(path)


def _needs_no_mask(name: str) -> bool:
    format = format_named(Path(name))
    return format.name in _NEED_NO_MASK if format else Path(name).suffix.lower() in DNG.suffixes


def _stem(name: str) -> str:
    return name.removesuffix(Path(name).suffix)


def _key(name: str) -> str:
    """Return a name in one Unicode form, since some systems store accents as separate characters."""
    return unicodedata.normalize("NFC", name)


def _without(suffixes: tuple[str, ...], name: str) -> str | None:
    """Return a name's stem without its suffix, such as "_mask", or None if it has none of them."""
    stem = _key(_stem(name))
    return next((stem[: -len(suffix)] for suffix in suffixes if stem.lower().endswith(suffix)), None)


def _index(folder: Path, names: list[str], suffixes: tuple[str, ...] = (_SUFFIX,)) -> _Index:
    index = collections.defaultdict(list)
    for name in names:
        index[_key(_stem(name))].append(str(folder / name))
        if (stem := _without(suffixes, name)) is not None:
            index[stem].append(str(folder / name))
    return index


def _numbered(folder: Path, names: list[str]) -> _Index:
    index = collections.defaultdict(list)
    for name in names:
        if parts := _NUMBERED.fullmatch(_key(_stem(name))):
            index[parts[1]].append(str(folder / name))
    return index


def _paired(images: list[str], indexes: list[_Index], what: str = "masks") -> _Found:
    pairs, doubts = {}, []
    for name in images:
        # A mask named after the whole file name tells a.png from a.jpg.
        choices = (index.get(_key(key)) for index in indexes for key in (name, _stem(name)))
        found = next(filter(None, choices), [])
        found = [mask for mask in found if not _needs_no_mask(mask)] or found
        if len(found) > 1:
            doubts.append(f"{name} could pair with {' or '.join(found)}")
        pairs[name] = tuple(found)
    _refuse(f"the {what} are ambiguous", doubts)
    return pairs


def _check_outputs(pairs: list[Pair], folder: Path, out: Path, suffix: str | None, options: Options) -> None:
    paths = (path for pair in pairs for path in (folder / pair.name, *pair.masks, pair.sketch))
    inputs = {identity_of(path) for path in paths if path}
    inputs |= {
        identity_of(path) for path in (options.source, *options.references, *options.reference_masks) if path
    }
    seen: dict[str, str] = {}
    clashes = []
    for name, *_ in pairs:
        written = output_name(name, suffix)
        if identity_of(out / written) in inputs:
            clashes.append(f"{out / written} is an input")
        if (first := seen.setdefault(_key(written).casefold(), name)) != name:
            is_same = output_name(first, suffix) == written
            how = f"would both be {written}" if is_same else "are one file on disks that ignore case"
            clashes.append(f"{first} and {name} {how}")
    _refuse("the outputs collide", clashes)


def _refuse(what: str, cases: list[str]) -> None:
    if cases:
        more = f"; and {len(cases) - 10} more" if len(cases) > 10 else ""
        raise ValueError(f"{what}: {'; '.join(cases[:10])}{more}")
