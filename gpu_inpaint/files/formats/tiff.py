"""TIFF and BigTIFF. Large pictures stream through a scratch file, and further pages are copied."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from ...support.arguments import DTYPES
from ...support.threads import thread_count
from ..picture import CMYK, GREY, OTHER, RGB, Palette, Picture, without_single_channel
from ..storage import Room
from ..tiff_directories import Directory, Structure, orientation_in
from . import tiff_tags
from .unreadable import Unsupported

_BUFFER = 16 << 20
_LARGEST_CLASSIC = 3 << 30  # leaves room for data that grows when compressed
_MODELS = {0: GREY, 1: GREY, PHOTOMETRIC.RGB: RGB, PHOTOMETRIC.PALETTE: RGB, PHOTOMETRIC.SEPARATED: CMYK}
_LOSSLESS = {"NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA", "ZSTD", "PNG", "LERC"}


class Original(NamedTuple):
    path: Path
    room: Room
    dtype: np.dtype  # as stored
    inverted: bool  # zero is white in the file
    arguments: dict[str, Any]
    tags: Directory
    byteorder: str
    big: bool
    further_pages: list[int]


def read(file: BinaryIO, room: Room) -> Picture:
    with tifffile.TiffFile(file) as tiff:
        pages = list(tiff.pages)
        structure = Structure(file)
        if not pages or structure.follow(structure.link(pages[-1].offset)):
            raise ValueError("a page lies past the end of the file")
        if pages[0].is_reduced and pages[0].subifds:
            raise Unsupported("is laid out like a camera's raw file; develop it to TIFF first")
        page, *others = [page for page in pages if not page.is_reduced] or pages
        samples, arguments = _samples(page, room), _arguments(page)
        tags = structure.directory(page.offset)
        inverted = page.photometric == PHOTOMETRIC.MINISWHITE and "PhotometricInterpretation" in page.tags
        picture = _picture(page, samples, arguments["photometric"], inverted)
        picture.metadata, picture.orientation = tiff_tags.metadata_in(tags), orientation_in(tags)
        picture.no_data = tiff_tags.no_data_in(tags, samples.dtype)
        picture.kept_by_format += tiff_tags.only_in_tiff(tags)
        if others:
            picture.kept_by_format.append("the pages after the first")
            picture.notes.append(f"only the first of {1 + len(others)} pages is filled")
        if len(pages) > 1 + len(others) or page.subifds:
            picture.notes.append("the reduced copies are left out, since they show what was removed")
        if any(_name(each.compression) not in _LOSSLESS for each in (page, *others)):
            picture.notes.append("the TIFF is stored with Deflate, so that no pixel outside the mask changes")
        if tiff_tags.LAYERS in tags:
            picture.unread.append("the Photoshop layers")
        layout = tiff.byteorder, tiff.is_bigtiff, [other.index for other in others]
        picture.own = Original(Path(file.name), room, samples.dtype, inverted, arguments, tags, *layout)
        picture.further_pages = functools.partial(_further_pages, picture.own)
    return picture


def write(picture: Picture, file: BinaryIO, quality: int | None) -> None:
    """Leaves the picture's pixels in the file's form, since a large one has no room for a copy."""
    original: Original | None = picture.own
    big = picture.pixels.nbytes > _LARGEST_CLASSIC or bool(original and original.big)
    file.seek(0)
    with tifffile.TiffWriter(file, bigtiff=big, byteorder=original.byteorder if original else "<") as writer:
        if original is None:
            _write_page(writer, picture.pixels, _new_arguments(picture))
            tags = [tiff_tags.tags_for(picture.metadata)]
        else:
            _write_page(writer, _stored(picture, original), original.arguments)
            tags = [original.tags, *_copy_further_pages(original, writer)]
    tiff_tags.add_to_pages(file, tags)


def _name(value: Any) -> str:
    return str(getattr(value, "name", value))


def _samples(page: Any, room: Room) -> np.ndarray:
    """(H, W, C), as a view if the file stores planes."""
    room.admit(page.imagewidth, page.imagelength, 0)
    if page.dtype is None or page.dtype.kind == "c" or page.imagedepth > 1:
        raise Unsupported(
            "is a TIFF of a volume, or of samples that are not real numbers; save one real plane"
        )
    ends = np.add(page.dataoffsets, page.databytecounts)
    if ends.max() > page.parent.filehandle.size:
        raise ValueError("the file ends early")
    if not page.is_contiguous:  # a tile or strip is decoded whole
        piece = page.tilewidth or page.imagewidth, page.tilelength or min(page.rowsperstrip, page.imagelength)
        room.admit(*piece, 2 * page.dtype.itemsize * page.samplesperpixel)
    stored = room.array(page.shape, page.dtype)
    page.asarray(out=stored, maxworkers=thread_count(), buffersize=_BUFFER)
    stored = stored.reshape(page.shaped)
    return np.moveaxis(stored[:, 0, :, :, 0], 0, 2) if len(stored) > 1 else stored[0, 0]


def _picture(page: Any, samples: np.ndarray, photometric: int, inverted: bool) -> Picture:
    model, top = _MODELS.get(photometric, OTHER), 2**page.bitspersample - 1
    if model == CMYK and samples.shape[2] - len(page.extrasamples) != 4:
        model = OTHER
    if photometric == PHOTOMETRIC.PALETTE or (page.bitspersample < 8 and samples.shape[2] == 1):
        if samples.shape[2] > 1:
            raise Unsupported("is a TIFF with both a palette and further channels; convert it to RGBA")
        colours = np.arange(top + 1)[:: -1 if inverted else 1, None] * 255 // top
        if photometric == PHOTOMETRIC.PALETTE:
            colours = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        palette = Palette(colours.astype(np.uint8), samples[..., 0].astype(np.min_scalar_type(top)))
        return Picture(palette.pixels(), model, palette=palette)

    if samples.dtype.name not in DTYPES:
        if samples.dtype.itemsize > 4:
            raise Unsupported("is a TIFF of 64-bit integers; convert it to 32 bits or to floats")
        samples = samples.astype(np.float32 if samples.dtype.itemsize < 4 else np.float64)
    kinds = [kind in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA) for kind in page.extrasamples]
    alpha = samples.shape[2] - len(kinds) + kinds.index(True) if any(kinds) else None
    peak = 1.0 if page.dtype.kind == "f" else top // 2 if page.dtype.kind == "i" else top
    if inverted and page.dtype.kind == "u":
        np.subtract(peak, samples[..., 0], out=samples[..., 0])
    premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    only_here = ["premultiplied alpha"] * premultiplied
    return Picture(samples, model, alpha, peak, premultiplied=premultiplied, kept_by_format=only_here)


def _stored(picture: Picture, original: Original) -> np.ndarray:
    """The reverse of `_picture`."""
    samples = picture.pixels
    if picture.palette:
        samples = picture.palette.indices_of(samples)[..., None]
    elif original.inverted and original.dtype.kind == "u":
        np.subtract(picture.peak, samples[..., 0], out=samples[..., 0])
    if samples.dtype.kind == "f" and original.dtype.kind != "f":
        samples = np.rint(samples)
    return samples.astype(original.dtype, copy=False)


def _arguments(page: Any) -> dict[str, Any]:
    """What makes tifffile write a page laid out like this one."""
    arguments = {"photometric": page.photometric, "extrasamples": page.extrasamples or None}
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG):
        arguments["photometric"] = PHOTOMETRIC.RGB  # as it is decoded
    elif "PhotometricInterpretation" not in page.tags:
        arguments["photometric"] = PHOTOMETRIC.MINISBLACK
    if page.samplesperpixel > 1:
        arguments["planarconfig"] = PLANARCONFIG(page.planarconfig)
    if page.is_tiled:
        arguments["tile"] = -(-page.tilelength // 16) * 16, -(-page.tilewidth // 16) * 16
    else:
        arguments["rowsperstrip"] = max(1, min(page.rowsperstrip, _BUFFER * page.imagelength // page.nbytes))
    if page.bitspersample not in (1, 8 * page.dtype.itemsize) and page.dtype.kind == "u":
        return arguments | {"bitspersample": page.bitspersample}  # tifffile compresses no packed samples
    if _name(page.compression) in _LOSSLESS:
        return arguments | {"compression": page.compression, "predictor": page.predictor}
    return arguments | {"compression": COMPRESSION.ADOBE_DEFLATE}


def _new_arguments(picture: Picture) -> dict[str, Any]:
    return {
        "photometric": {GREY: PHOTOMETRIC.MINISBLACK, RGB: PHOTOMETRIC.RGB, CMYK: PHOTOMETRIC.SEPARATED}[
            picture.model
        ],
        "extrasamples": None if picture.alpha is None else [EXTRASAMPLE.UNASSALPHA],
        "planarconfig": PLANARCONFIG.CONTIG if picture.pixels.shape[2] > 1 else None,
        "compression": COMPRESSION.ADOBE_DEFLATE,
        "predictor": True,
        "resolution": picture.metadata.dpi,
    }


def _write_page(writer: Any, samples: np.ndarray, arguments: dict[str, Any]) -> None:
    if arguments["photometric"] == PHOTOMETRIC.PALETTE:  # the original's tags say so again, at any depth
        arguments = arguments | {"photometric": PHOTOMETRIC.MINISBLACK}
    if not samples.dtype.newbyteorder(writer.tiff.byteorder).isnative:
        samples = samples.byteswap(inplace=True).view(samples.dtype.newbyteorder())
    planes = arguments.get("planarconfig") == PLANARCONFIG.SEPARATE
    data = np.moveaxis(samples, 2, 0) if planes else without_single_channel(samples)
    writer.write(
        data, **arguments, metadata=None, software=False, maxworkers=thread_count(), buffersize=_BUFFER
    )


@contextlib.contextmanager
def _reading_further_pages() -> Iterator[None]:
    """They are decoded long after the first, so their errors need words of their own."""
    try:
        yield
    except (OSError, MemoryError):
        raise
    except Exception as error:  # the decoders' errors share no narrower base
        raise ValueError(f"a page after the first cannot be read ({error})") from error


def _further_pages(original: Original) -> Iterator[Picture]:
    with _reading_further_pages(), tifffile.TiffFile(original.path) as tiff:
        for page in (tiff.pages[index] for index in original.further_pages):
            samples, inverted = _samples(page, original.room), page.photometric == PHOTOMETRIC.MINISWHITE
            yield _picture(page, samples, _arguments(page)["photometric"], inverted)


def _copy_further_pages(original: Original, writer: Any) -> list[Directory]:
    """Returns their tags."""
    tags = []
    with _reading_further_pages(), original.path.open("rb") as file, tifffile.TiffFile(file) as tiff:
        for page in (tiff.pages[index] for index in original.further_pages):
            _write_page(writer, _samples(page, original.room), _arguments(page))
            tags.append(Structure(file).directory(page.offset))
    return tags
