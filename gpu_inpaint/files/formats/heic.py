"""HEIC, through the optional pillow-heif. libheif turns the picture upright as it decodes."""

from typing import Any, BinaryIO

import numpy as np
import pillow_heif

from ..boxes import boxes_in
from ..picture import Metadata, Picture, plain_picture
from ..previews import exif_without_previews, xmp_without_previews
from ..storage import Room
from .pillow import BYTES_PER_PIXEL, EXIF_PREFIX

DEFAULT_QUALITY = 90
_LOSSLESS, _UNMIXED = -1, 0
_COLOUR_FIELDS = "color_primaries", "transfer_characteristics", "matrix_coefficients", "full_range_flag"
_PLAIN_PRIMARIES, _PLAIN_TRANSFERS = (1, 2), (1, 2, 6, 13)


def read(file: BinaryIO, room: Room) -> Picture:
    heif = pillow_heif.open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    width, height = heif.size
    room.admit(width, height, BYTES_PER_PIXEL + 8)
    pixels, info = np.array(heif)[:, :width], heif.info
    exif = exif_without_previews((info.get("exif") or b"").removeprefix(EXIF_PREFIX))
    metadata = Metadata(info.get("icc_profile") or b"", exif, xmp_without_previews(info.get("xmp") or b""))
    colours = {name: value for name, value in info.get("nclx_profile", {}).items() if name in _COLOUR_FIELDS}
    plain = colours.get("color_primaries", 1) in _PLAIN_PRIMARIES
    plain &= colours.get("transfer_characteristics", 1) in _PLAIN_TRANSFERS
    unread = {
        "the further pictures in the file": len(heif) > 1,
        "the depth map": info.get("depth_images"),
        "the gain map or mattes": info.get("aux"),
        "the motion photo's video": _has_video(file),
    }
    return plain_picture(
        pixels,
        peak=2 ** info["bit_depth"] - 1,
        lossless=colours.get("matrix_coefficients") == _UNMIXED,
        premultiplied=heif.premultiplied_alpha,
        metadata=metadata.upright(),
        turned_by_decoder=metadata.orientation,
        own=colours | {"chroma": info.get("chroma", 444)},
        kept_by_format=["the colour space"] * (not plain and not metadata.icc)
        + ["premultiplied alpha"] * heif.premultiplied_alpha,
        unread=[name for name, present in unread.items() if present],
    )


def _has_video(file: BinaryIO) -> bool:
    file.seek(0)
    return any(kind in (b"mpvd", b"moov") for kind, _ in boxes_in(file.read()))


def write(picture: Picture, file: BinaryIO, quality: int | None) -> None:
    pixels, bits = picture.pixels, int(picture.peak).bit_length()
    if pixels.shape[2] == 2:  # there is no deep grey with alpha
        pixels = pixels[..., [0, 0, 0, 1]]
    mode = {1: "L", 3: "RGB", 4: "RGBa" if picture.premultiplied else "RGBA"}[pixels.shape[2]]
    arguments: dict[str, Any] = {"quality": quality or DEFAULT_QUALITY, "chroma": 444} | (picture.own or {})
    if picture.lossless and not quality:
        arguments |= {"quality": _LOSSLESS, "matrix_coefficients": _UNMIXED}
    elif not picture.own:  # more viewers can show this than full colour
        arguments["chroma"] = 420
    metadata = picture.metadata
    heif = pillow_heif.from_bytes(
        mode if bits == 8 else f"{mode};{bits}", pixels.shape[1::-1], pixels.tobytes()
    )
    if metadata.icc:
        heif.info["icc_profile"] = metadata.icc
    exif = EXIF_PREFIX + metadata.exif if metadata.exif else None
    heif.save(file, exif=exif, xmp=metadata.xmp or None, **arguments)
