"""Converts between the samples that a TIFF's pages store and an image."""

import mmap
from typing import Any

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ....backends.datatypes import SAMPLE_TYPES
from ....utils.bands import bands
from ....utils.threads import thread_count
from ...image_file import CMYK, GREY, OTHER, RGB, ImageFile, Palette
from ...storage import MemoryBudget
from ..unreadable import Unsupported
from .coding import photometric_of, read_lerc, segment_shape
from .stacks import Channels

BUFFER = 16 << 20
DECODING_ERRORS = ValueError, RuntimeError  # the codecs of imagecodecs raise the second
_FAX = COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4
_MODELS = {0: GREY, 1: GREY, PHOTOMETRIC.RGB: RGB, PHOTOMETRIC.PALETTE: RGB, PHOTOMETRIC.SEPARATED: CMYK}


def samples_of(page: Any, budget: MemoryBudget, skipped: int = 0) -> np.ndarray:
    """Return a page's samples as (H, W, C), which is a view if the file stores planes."""
    budget.admit(page.imagewidth, page.imagelength, 0)
    if page.dtype is None or page.dtype.kind == "c" or page.imagedepth > 1:
        raise Unsupported("is a TIFF of a volume, or of samples that are not real numbers; save one plane")
    ends = np.add(page.dataoffsets, page.databytecounts)
    if ends.max() > page.parent.filehandle.size:
        raise ValueError("the file ends early")
    if not page.is_contiguous:  # a tile or strip is decoded whole
        height, width = segment_shape(page)
        budget.admit(width, height, 2 * page.dtype.itemsize * page.samplesperpixel)
    stored = budget.array(page.shape, page.dtype)
    if skipped:
        dtype = page.dtype.newbyteorder(page.parent.byteorder)
        page.parent.filehandle.read_array(dtype, page.size, start_of(page, skipped), out=stored)
    elif page.compression == COMPRESSION.LERC:
        read_lerc(page, stored.reshape(page.shaped))
    elif page.compression in _FAX and not page.is_subifd:
        stored[:] = _decoded_by_libtiff(page)
    else:
        page.asarray(out=stored, maxworkers=thread_count(), buffersize=BUFFER)
    stored = stored.reshape(page.shaped)
    return np.moveaxis(stored[:, 0, :, :, 0], 0, 2) if len(stored) > 1 else stored[0, 0]


def _decoded_by_libtiff(page: Any) -> np.ndarray:
    """Decode a fax page. The decoder that tifffile uses silently turns most of some pages white."""
    with mmap.mmap(page.parent.filehandle.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return np.asarray(imagecodecs.tiff_decode(data, index=page.index))


def is_mask(page: Any) -> bool:
    """Return whether a page is a mask of missing data. SilverFast sets that flag alone on its infrared."""
    return bool(page.is_mask and page.photometric == PHOTOMETRIC.MASK)


def start_of(page: Any, skipped: int) -> int:
    """Return the position of an uncompressed plane in its file."""
    return int(page.dataoffsets[0] + skipped * page.nbytes)


def image_of(pages: list[Any], image: Channels, budget: MemoryBudget) -> ImageFile:
    """Return one image with all its channels. `pages` must be all of the file's."""
    first = pages[image[0].page]
    planes = (samples_of(pages[plane.page], budget, plane.skipped) for plane in image)
    samples = next(planes)
    if len(image) == 1:
        return _image(first, samples, photometric_of(first))
    height, width, depth = samples.shape
    joined = budget.array((height, width, depth * len(image)), samples.dtype)
    joined[..., :depth] = samples
    for number, plane in enumerate(planes, 1):
        if (plane.shape, plane.dtype) != (samples.shape, samples.dtype):
            raise ValueError("the channels of one image differ in size or type")
        for rows in bands(plane.shape):
            joined[rows, :, number * depth : (number + 1) * depth] = plane[rows]
    # A channel's palette only tints it on the screen.
    return _plain_image(first, joined, RGB if photometric_of(first) == PHOTOMETRIC.RGB else GREY)


def _image(page: Any, samples: np.ndarray, photometric: int) -> ImageFile:
    model, top = _MODELS.get(photometric, OTHER), 2**page.bitspersample - 1
    if photometric == PHOTOMETRIC.LINEAR_RAW:
        model = RGB if samples.shape[2] >= 3 else GREY
    if model == CMYK and samples.shape[2] - len(page.extrasamples) != 4:
        model = OTHER
    if photometric != PHOTOMETRIC.PALETTE and (page.bitspersample >= 8 or samples.shape[2] > 1):
        return _plain_image(page, samples, model)
    if samples.shape[2] > 1:
        raise Unsupported("is a TIFF with both a palette and further channels; convert it to RGBA")
    colours = np.arange(top + 1)[:: -1 if _is_inverted(page) else 1, None] * 255 // top
    if photometric == PHOTOMETRIC.PALETTE:
        colours = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
    palette = Palette(colours.astype(np.uint8), samples[..., 0].astype(np.min_scalar_type(top)))
    return ImageFile(palette.pixels(), model, palette=palette)


def _plain_image(page: Any, samples: np.ndarray, model: str) -> ImageFile:
    if samples.dtype.newbyteorder("=") not in SAMPLE_TYPES:
        if samples.dtype.itemsize > 4:
            raise Unsupported("is a TIFF of 64-bit integers; convert it to 32 bits or to floats")
        samples = samples.astype(np.float32 if samples.dtype.itemsize < 4 else np.float64)
    kinds = [kind in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA) for kind in page.extrasamples]
    alpha = page.samplesperpixel - len(kinds) + kinds.index(True) if any(kinds) else None
    top = 2**page.bitspersample - 1
    peak = 1.0 if page.dtype.kind == "f" else top // 2 if page.dtype.kind == "i" else top
    if _is_inverted(page) and page.dtype.kind == "u":
        np.subtract(peak, samples[..., 0], out=samples[..., 0])
    premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    only_here = ["premultiplied alpha"] * premultiplied
    return ImageFile(samples, model, alpha, peak, premultiplied=premultiplied, kept_by_format=only_here)


def planes_of(image: ImageFile, page: Any, count: int) -> list[np.ndarray]:
    """Split an image into that many planes, as the reverse of `image_of`.

    This leaves the pixels in the file's form, since a large image has no room for a copy.
    """
    samples = image.own_pixels
    if image.palette:
        samples = image.palette.indices_of(samples)[..., None]
    elif _is_inverted(page) and page.dtype.kind == "u":
        np.subtract(image.peak, samples[..., 0], out=samples[..., 0])
    if samples.dtype.kind == "f" and page.dtype.kind != "f":
        samples = np.rint(samples)
    return np.split(samples.astype(page.dtype, copy=False), count, axis=2)


def _is_inverted(page: Any) -> bool:
    """Return whether zero is white in the file."""
    return "PhotometricInterpretation" in page.tags and page.photometric == PHOTOMETRIC.MINISWHITE
