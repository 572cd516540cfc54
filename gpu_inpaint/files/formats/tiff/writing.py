"""Writes a TIFF like the one that was read: by patching a copy of it, or page by page."""

import itertools
import shutil
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import tifffile

from ....support.bands import bands
from ...picture import Picture
from ...tiff_directories import DESCRIPTION, Directory, Entry
from . import tags
from .layouts import layout_like, new_layout, write_page
from .pages import planes_of, start_of
from .source import Original, Source
from .stacks import Plane

_LARGEST_CLASSIC = 3 << 30  # leaves room for data that grows when compressed


def write_new(picture: Picture, file: BinaryIO) -> None:
    with tifffile.TiffWriter(file, bigtiff=picture.pixels.nbytes > _LARGEST_CLASSIC, byteorder="<") as writer:
        write_page(writer, picture.pixels, new_layout(picture))
    tags.add_to_pages(file, [tags.tags_for(picture.metadata)], [0])


def patch(picture: Picture, source: Source, file: BinaryIO) -> None:
    """Every byte stays in its place, so a reader finds whatever its kind of stack points to."""
    source.file.seek(0)
    shutil.copyfileobj(source.file, file)
    for plane, samples in _filled_planes(picture, source):
        page = source.pages[plane.page]
        dtype = page.dtype.newbyteorder(source.tiff.byteorder)
        file.seek(start_of(page, plane.skipped))
        # Channels that are stored apart follow one another.
        for part in np.split(samples, page.shaped[0], axis=2):
            file.writelines(part[rows].astype(dtype).tobytes() for rows in bands(part.shape))
    first = source.tags_of(0)
    for code in (DESCRIPTION, tags.SECOND_DESCRIPTION):
        if isinstance(entry := first.get(code), Entry):
            file.seek(entry.position)
            file.write(tags.without_own_name(entry.numbers.tobytes()))


def rewrite(picture: Picture, source: Source, file: BinaryIO) -> None:
    original: Original = picture.own
    planes = [plane for image in original.images for plane in image]
    size = sum(source.pages[plane.page].nbytes for plane in planes)
    big = size > _LARGEST_CLASSIC or source.tiff.is_bigtiff
    # ImageJ reads only the first directory of an uncompressed stack, and the planes end to end.
    end_to_end = source.tiff.is_imagej and all(source.pages[plane.page].is_final for plane in planes)
    filled = _filled_planes(picture, source)
    with tifffile.TiffWriter(file, bigtiff=big, byteorder=source.tiff.byteorder) as writer:
        for plane in planes:
            _, samples = next(filled, None) or (plane, source.samples_of(plane))
            write_page(writer, samples, layout_like(source.pages[plane.page]) | {"contiguous": end_to_end})
    found: list[Directory] = [{} if plane.skipped else source.tags_of(plane.page) for plane in planes]
    tags.add_to_pages(file, found, order=sorted(range(len(planes)), key=planes.__getitem__))


def _filled_planes(picture: Picture, source: Source) -> Iterator[tuple[Plane, np.ndarray]]:
    """Those of the first image, and then of the others if they are filled too."""
    filled = itertools.chain([picture], picture.filled_pages or ())
    for image, each in zip(picture.own.images, filled, strict=False):
        yield from zip(image, planes_of(each, source.pages[image[0].page], len(image)), strict=True)
