"""WebP, lossless or lossy as it came."""

from typing import BinaryIO

from PIL import WebPImagePlugin

from ..picture import Picture
from ..storage import Room
from .pillow import BYTES_PER_PIXEL, image_from, metadata_arguments, picture_from

DEFAULT_QUALITY = 95


def read(file: BinaryIO, room: Room) -> Picture:
    data = file.read()
    if data[12:16] == b"VP8X":  # Pillow allocates the canvas as it opens the file
        room.admit(int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1, 0)
    file.seek(0)
    image = WebPImagePlugin.WebPImageFile(file)
    room.admit(*image.size, BYTES_PER_PIXEL + 8)
    return picture_from(image, lossless=_is_lossless(data))


def write(picture: Picture, file: BinaryIO, quality: int | None) -> None:
    lossless = picture.lossless and not quality
    arguments = {"lossless": True} if lossless else {"quality": quality or DEFAULT_QUALITY}
    # `exact` keeps the colours under transparent pixels.
    image_from(picture).save(file, "WEBP", exact=True, **arguments, **metadata_arguments(picture.metadata))


def _is_lossless(data: bytes) -> bool:
    position = 12
    while position < len(data) and not data.startswith((b"VP8 ", b"VP8L"), position):
        length = int.from_bytes(data[position + 4 : position + 8], "little")
        position += 24 if data.startswith(b"ANMF", position) else 8 + length + length % 2
    return data.startswith(b"VP8L", position)
