"""From a mask file, boxes and options to the pixels to fill, in the picture as people see it."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any

import numpy as np

from ..files.formats import read_picture
from ..files.options import Options
from ..files.picture import Picture
from ..files.storage import Room
from ..support.arguments import checked_mask
from ..support.bands import bands
from ..support.errors import Notify
from . import rules
from .levels import REACH
from .shaping import fitted, grown, size_of


def hole_of(
    picture: Picture, path: Path, mask: Any, options: Options, room: Room, notify: Notify
) -> np.ndarray:
    """`mask` is a Path, an array or None. The options that select pixels read it, or else the picture.

    Growing to the things' edges needs a scene, and is left to `grow_to_edges`.
    """
    shape = picture.upright.shape[:2]
    if isinstance(mask, Path):
        hole = fitted(
            _marked(read_picture(mask, room), mask, options, room, notify), shape, mask, options, room
        )
    elif mask is not None:
        hole = checked_mask(mask, shape) != 0
    elif options.selectors:
        hole = _marked(picture, path, options, room, notify)
    else:
        hole = room.array(shape, bool)
    for x, y, width, height in options.boxes:
        box = hole[max(0, y) : max(0, y + height), max(0, x) : max(0, x + width)]
        if box.size == 0:
            raise ValueError(
                f"{path}: the box {x},{y},{width},{height} lies outside its {size_of(shape)} pixels"
            )
        box[...] = True
    if options.invert:
        np.logical_not(hole, out=hole)
    return hole if options.grow in (0, "auto") else grown(hole, int(options.grow), room)


def source_of(shape: tuple[int, ...], options: Options, room: Room, notify: Notify) -> np.ndarray | None:
    if options.source is None:
        return None
    path, plain = Path(options.source), Options(method=options.method)
    return fitted(_marked(read_picture(path, room), path, plain, room, notify), shape, path, options, room)


def _marked(picture: Picture, path: Path, options: Options, room: Room, notify: Notify) -> np.ndarray:
    try:
        if options.mask_channel is not None:
            picture, channel = _page_with(picture, options.mask_channel)
            options = dataclasses.replace(options, mask_channel=channel)
        selection = rules.selection_for(picture, options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    pixels, doubtful = picture.upright, 0
    marked = room.array(pixels.shape[:2], bool)
    for rows in bands(marked.shape):
        top = max(0, rows.start - REACH)
        band, own = pixels[top : rows.stop + REACH], slice(rows.start - top, rows.stop - top)
        marked[rows] = selection.takes(band)[own]
        if selection.doubts:
            left_out = marked[rows] == options.invert
            doubtful += int(np.count_nonzero(selection.doubts(band)[own] & left_out))
    if doubtful:
        notify(f"{path}: {doubtful:,} {selection.advice}")
    return marked


def _page_with(picture: Picture, channel: int) -> tuple[Picture, int]:
    """The count of channels goes on through a TIFF's further pages, where scanners put infrared."""
    first = 0
    for page in itertools.chain([picture], picture.further_pages()):
        if page.pixels.shape[:2] != picture.pixels.shape[:2]:
            continue
        if channel < first + page.pixels.shape[2]:
            return dataclasses.replace(page, orientation=picture.orientation), channel - first
        first += page.pixels.shape[2]
    pages = ", over the pages of this size" if picture.format == "TIFF" else ""
    raise ValueError(f"has no channel {channel}; --mask-channel counts from 0 to {first - 1} here{pages}")
