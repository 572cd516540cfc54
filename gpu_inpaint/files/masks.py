"""From a mask file, boxes and options to the pixels to fill, in the picture as people see it."""

import dataclasses
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..support.arguments import checked_mask
from ..support.bands import bands
from . import marks
from .formats import read_picture
from .mask_levels import REACH
from .options import Options
from .picture import Picture
from .storage import Room

Notify = Callable[[str], object]


def hole_of(
    picture: Picture, path: Path, mask: Any, options: Options, room: Room, notify: Notify
) -> np.ndarray:
    """`mask` is a Path, an array or None. The options that select pixels read it, or else the picture.

    Growing to the things' edges needs a scene, and is left to `grow_to_edges`.
    """
    shape = picture.upright.shape[:2]
    if isinstance(mask, Path):
        hole = _fitted(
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
                f"{path}: the box {x},{y},{width},{height} lies outside its {_size(shape)} pixels"
            )
        box[...] = True
    if options.invert:
        np.logical_not(hole, out=hole)
    return hole if options.grow in (0, "auto") else _grown(hole, int(options.grow), room)


def source_of(shape: tuple[int, ...], options: Options, room: Room, notify: Notify) -> np.ndarray | None:
    if options.source is None:
        return None
    path, plain = Path(options.source), Options(method=options.method)
    return _fitted(_marked(read_picture(path, room), path, plain, room, notify), shape, path, options, room)


def _marked(picture: Picture, path: Path, options: Options, room: Room, notify: Notify) -> np.ndarray:
    try:
        if options.mask_channel is not None:
            picture, channel = _page_with(picture, options.mask_channel)
            options = dataclasses.replace(options, mask_channel=channel)
        selection = marks.selection_for(picture, options)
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


def _size(shape: tuple[int, ...]) -> str:
    return f"{shape[1]} x {shape[0]}"


def _fitted(
    marked: np.ndarray, shape: tuple[int, ...], path: Path, options: Options, room: Room
) -> np.ndarray:
    if marked.shape == shape:
        return marked
    if not options.resize_mask:
        turned = marked.shape == shape[::-1]
        advice = "draw it on the upright picture" if turned else "pass --resize-mask to stretch it"
        raise ValueError(f"{path}: is {_size(marked.shape)} and the picture is {_size(shape)}; {advice}")
    # A pixel is marked if any that it covers is, so that hairlines outlive a reduction.
    tops, lefts = (
        (np.arange(new) + (new > old) / 2) * old // new for old, new in zip(marked.shape, shape, strict=True)
    )
    tops, resized = np.append(tops, len(marked)).astype(int), room.array(shape, bool)
    for rows in bands(shape):
        first = tops[rows.start]
        band = marked[first : max(tops[rows.stop], tops[rows.stop - 1] + 1)]
        band = np.logical_or.reduceat(band, tops[rows] - first, axis=0)
        resized[rows] = np.logical_or.reduceat(band, lefts.astype(int), axis=1)
    return resized


def _grown(hole: np.ndarray, radius: int, room: Room) -> np.ndarray:
    grown = room.array(hole.shape, bool)
    for rows in bands(hole.shape, radius):
        top = max(0, rows.start - radius)
        clear = ~hole[top : rows.stop + radius]
        if not clear.all():
            distance = cv2.distanceTransform(
                np.ascontiguousarray(clear).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
            )
            grown[rows] = distance[rows.start - top : rows.stop - top] < radius + 0.5
    return grown
