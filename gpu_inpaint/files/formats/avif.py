"""AVIF. Pillow writes metadata but only lossy 8-bit pictures; imagecodecs writes the rest, bare."""

import re
import struct
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import AvifImagePlugin

from ..picture import Picture, without_single_channel
from ..storage import Room
from .pillow import BYTES_PER_PIXEL, image_from, metadata_arguments, picture_from

DEFAULT_QUALITY = 90
_IDENTITY, _UNSPECIFIED = 0, 2


def read(file: BinaryIO, room: Room) -> Picture:
    data = file.read()
    header = data[: data.find(b"mdat")]
    for size in re.findall(rb"ispe\0{4}(.{8})", header, re.DOTALL):
        room.admit(int.from_bytes(size[:4]), int.from_bytes(size[4:]), BYTES_PER_PIXEL + 8)
    file.seek(0)
    image = AvifImagePlugin.AvifImageFile(file)
    flags = header[header.index(b"av1C") + 6]
    bits, grey = 12 if flags & 0x20 else 10 if flags & 0x40 else 8, image.mode == "L"
    colours = re.search(rb"colrnclx(.{6})", header, re.DOTALL)
    primaries, transfer, matrix = struct.unpack(">HHH", colours[1]) if colours else (_UNSPECIFIED,) * 3
    # Nothing marks a file as lossless, but one that is stores its channels unmixed.
    lossless = matrix == _IDENTITY or grey
    pixels = imagecodecs.avif_decode(data, index=0) if bits > 8 else None
    # Pillow would call any picture with no profile sRGB.
    named = primaries not in (1, _UNSPECIFIED) or transfer not in (13, _UNSPECIFIED)
    own = {"primaries": primaries, "transfer": transfer} if named else {}
    kept = ["the colour space"] if named else []
    return picture_from(image, pixels, peak=2**bits - 1, lossless=lossless, own=own, kept_by_format=kept)


def is_bare(picture: Picture, quality: int | None) -> bool:
    """Whether the picture needs the encoder that writes no metadata."""
    return picture.peak > 255 or (picture.lossless and not quality) or bool(picture.own)


def write(picture: Picture, file: BinaryIO, quality: int | None) -> None:
    if not is_bare(picture, quality):
        arguments: dict[str, Any] = {"subsampling": "4:4:4"} if picture.colour_count == 3 else {}
        arguments |= metadata_arguments(picture.metadata)
        image_from(picture).save(file, "AVIF", quality=quality or DEFAULT_QUALITY, **arguments)
        return
    level = quality or (100 if picture.lossless else DEFAULT_QUALITY)
    pixels = np.ascontiguousarray(without_single_channel(picture.upright))
    bits = int(picture.peak).bit_length()
    file.write(imagecodecs.avif_encode(pixels, level, speed=6, bitspersample=bits, **picture.own or {}))
