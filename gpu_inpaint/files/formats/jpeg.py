"""JPEG. The output has the input's quantisation tables, subsampling and metadata segments."""

import re
from typing import Any, BinaryIO, NamedTuple

from PIL import JpegImagePlugin

from ..picture import Picture
from ..previews import exif_without_previews, photoshop_without_previews, xmp_without_previews
from ..storage import Room
from .pillow import BYTES_PER_PIXEL, EXIF_PREFIX, image_from, metadata_arguments, picture_from
from .unreadable import Unsupported

DEFAULT_QUALITY = 95
MAX_SEGMENT = 65500
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
# The encoder writes the first two itself. The rest hold previews, or index, describe or sign old bytes.
_LEFT_OUT = (b"JFIF\0", b"Adobe", b"JFXX\0", b"MPF\0", b"FPXR\0", b"JP", b"urn:iso:std:iso:ts:21496")
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # of a segment, or of the end
_HAS_EXTENDED = re.compile(rb"\s\w+:HasExtendedXMP=([\"']).{0,40}?\1|<(\w+:HasExtendedXMP)>.{0,40}?</\2>")
_END, _DEPTH_IN = 0xD9, {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_SUBSAMPLING = {(1, 1): "4:4:4", (2, 1): "4:2:2", (2, 2): "4:2:0"}


class Original(NamedTuple):
    tables: list[list[int]]
    sampling: tuple[int, int]  # of the first channel, relative to the second
    progressive: bool
    rgb: bool
    segments: bytes


def read(file: BinaryIO, room: Room) -> Picture:
    end = _end_of(data := file.read())
    trailer = data[end:]
    file.seek(0)
    image: Any = JpegImagePlugin.JpegImageFile(file)
    room.admit(image.width, image.height, BYTES_PER_PIXEL)
    if image.info.get("jfif_unit") not in (1, 2):  # Pillow then guesses 72, or repeats the EXIF
        image.info.pop("dpi", None)
    picture = picture_from(image, lossless=False)
    first, second = image.layer[0], image.layer[min(1, len(image.layer) - 1)]
    picture.own = Original(
        _tables(image),
        (first[1] // second[1], first[2] // second[2]),
        "progressive" in image.info,
        image.mode == "RGB" and image.info.get("adobe_transform") == 0,
        _segments(image.applist),
    )
    _note_trailer(picture, trailer, _listed_pictures(image))
    return picture


def write(picture: Picture, file: BinaryIO, quality: int | None) -> None:
    arguments: dict[str, Any] = {"dpi": picture.metadata.dpi or (0, 0), "optimize": True}
    if original := picture.own:
        if original.sampling not in _SUBSAMPLING:
            picture.notes.append("the encoder lacks this JPEG's subsampling, so its colour is stored in full")
        arguments |= {"quality": quality} if quality else {"qtables": original.tables}
        arguments |= {
            "progressive": original.progressive,
            "keep_rgb": original.rgb,
            "extra": original.segments,
        }
        arguments["subsampling"] = _SUBSAMPLING.get(original.sampling, "4:4:4")
    else:
        arguments |= metadata_arguments(picture.metadata)
        arguments |= {"quality": quality or DEFAULT_QUALITY, "subsampling": "4:4:4"}
    image_from(picture).save(file, "JPEG", **arguments)


def _tables(image: Any) -> list[list[int]]:
    """Pillow gives channel n table n, and the last table to the channels after."""
    tables = [image.quantization[channel[3]] for channel in image.layer]
    if image.mode == "CMYK" and image.info.get("adobe_transform") == 2:
        return tables[:1]  # the others were for chroma, and Pillow writes inks
    return tables[:2] if [channel[3] for channel in image.layer] == [0, 1, 1] else tables


def _segments(found: list[tuple[str, bytes]]) -> bytes:
    extended = b"".join(
        data[len(_EXTENDED_XMP) + 40 :] for _, data in found if data.startswith(_EXTENDED_XMP)
    )
    left_out = (*_LEFT_OUT, _EXTENDED_XMP) if xmp_without_previews(extended) != extended else _LEFT_OUT
    kept = []
    for name, data in found:
        if name != "COM" and data.startswith(left_out):
            continue
        if data.startswith(EXIF_PREFIX):
            data = EXIF_PREFIX + exif_without_previews(data.removeprefix(EXIF_PREFIX))
        elif data.startswith(_XMP):
            data = xmp_without_previews(data)
            data = _HAS_EXTENDED.sub(b"", data) if _EXTENDED_XMP in left_out else data
        elif data.startswith(b"Photoshop 3.0\0"):
            data = photoshop_without_previews(data)
        marker = 0xFE if name == "COM" else 0xE0 + int(name.removeprefix("APP"))
        kept.append(bytes([0xFF, marker]) + (len(data) + 2).to_bytes(2) + data)
    return b"".join(kept)


def _end_of(data: bytes) -> int:
    """Where the first picture ends. Segments are stepped over, since they may hold whole JPEGs."""
    position = 2
    while marker := _MARKER.search(data, position):
        position = marker.end()
        if marker[0][1] == _END:
            return position
        if marker[0][1] in _DEPTH_IN and (bits := data[position + 2 : position + 3]) in (b"\x0c", b"\x10"):
            raise Unsupported(f"is a {bits[0]}-bit JPEG, which cannot be read; convert it to a 16-bit TIFF")
        position += int.from_bytes(data[position : position + 2])
    return len(data)


def _listed_pictures(image: Any) -> list[dict[str, Any]]:
    """Those after the first, in the multi-picture index."""
    try:
        return list((image._getmp() or {}).get(0xB002, [])[1:])
    except (SyntaxError, TypeError, IndexError):  # a broken index leads no viewer to them
        return []


def _note_trailer(picture: Picture, trailer: bytes, listed: list[dict[str, Any]]) -> None:
    """Nothing after the picture's end is written again: it may show what was removed."""
    previews = [entry for entry in listed if "Thumbnail" in entry["Attribute"]["MPType"]]
    first_end = _end_of_trailing_jpegs(trailer, len(previews))
    rest = trailer[first_end:].strip(b"\0\xff \r\n")
    if len(listed) > len(previews):
        picture.unread.append("the further pictures in the file, such as a gain map or a second view")
    if re.search(rb"\0\0.ftyp", trailer, re.DOTALL):
        picture.unread.append("the motion photo's video")
    if rest and not picture.unread:
        picture.notes.append(f"the {len(rest):,} bytes of other data after the JPEG's end are left out")


def _end_of_trailing_jpegs(trailer: bytes, count: int) -> int:
    """Of the first so many, where nothing but padding lies between them."""
    position = 0
    for _ in range(count):
        rest = trailer[position:].lstrip(b"\0")
        if not rest.startswith(b"\xff\xd8"):
            break
        position = len(trailer) - len(rest) + _end_of(rest)
    return position
