"""The file formats. Each has a module with `read(file, room)` and `write(picture, file, quality)`."""

import importlib
import re
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..picture import CMYK, GREY, OTHER, RGB, Picture
from ..storage import Room, TooLarge


class Format(NamedTuple):
    """What a format can hold of a picture that comes from another."""

    name: str
    suffixes: tuple[str, ...]
    magic: bytes  # a regular expression for the start of a file
    models: tuple[str, ...] = (GREY, RGB)
    bits: int = 8  # 64 means any type of sample
    alpha: bool = True
    metadata: tuple[str, ...] = ("icc", "exif", "xmp", "dpi")
    max_side: int = 2**31 - 1
    takes_quality: bool = False

    @property
    def codec(self) -> ModuleType:
        return importlib.import_module(f"{__name__}.{self.name.lower()}")


_NO_DPI = ("icc", "exif", "xmp")
FORMATS = (
    Format("PNG", (".png", ".apng"), rb"\x89PNG", bits=16),
    Format(
        "JPEG",
        (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"),
        rb"\xff\xd8\xff",
        (GREY, RGB, CMYK),
        alpha=False,
        max_side=65500,
        takes_quality=True,
    ),
    Format("TIFF", (".tif", ".tiff", ".btf", ".tf8"), rb"II[*+]\0|MM\0[*+]", (GREY, RGB, CMYK, OTHER), 64),
    Format("WebP", (".webp",), rb"RIFF....WEBP", metadata=_NO_DPI, max_side=16383, takes_quality=True),
    Format("AVIF", (".avif",), rb"....ftyp(....)*?avi[fs]", bits=12, metadata=_NO_DPI, takes_quality=True),
    Format("BMP", (".bmp", ".dib"), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", metadata=("icc", "dpi")),
    Format("PNM", (".pnm", ".ppm", ".pgm", ".pbm", ".pam"), rb"P[1-7]\s+[#\dA-Z]", bits=16, metadata=()),
)
_NAMES = ", ".join(format.name for format in FORMATS)


def format_in(path: Path) -> Format | None:
    """By the file's content."""
    with path.open("rb") as file:
        start = file.read(64)
    return next((format for format in FORMATS if re.match(format.magic, start, re.DOTALL)), None)


def format_named(path: Path) -> Format | None:
    """By the file's extension."""
    return next((format for format in FORMATS if path.suffix.lower() in format.suffixes), None)


def output_format(path: Path, original: Path) -> Format:
    """The format that `path` names. The original's own extension keeps its format, even if misnamed."""
    same = not path.suffix or path.suffix.lower() == original.suffix.lower()
    if format := (same and format_in(original)) or format_named(path):
        return format
    suffixes = ", ".join(format.suffixes[0] for format in FORMATS)
    raise ValueError(f"{path}: cannot write this kind of file; end its name in one of {suffixes}")


def read_picture(path: Path, room: Room) -> Picture:
    format = format_in(path)
    if format is None:
        cause = (
            f"is not a picture in a format that can be read ({_NAMES})" if path.stat().st_size else "is empty"
        )
        raise ValueError(f"{path}: {cause}")
    with path.open("rb") as file:
        try:
            picture: Picture = format.codec.read(file, room)
        except (TooLarge, MemoryError) as error:
            kind = MemoryError if isinstance(error, MemoryError) else ValueError
            raise kind(f"{path}: {error or 'too large for the free memory'}") from error
        except Exception as error:  # the codecs' errors share no narrower base
            if isinstance(error, OSError) and error.errno:
                raise
            cause = " ".join(str(error).split()) or type(error).__name__
            raise ValueError(
                f"{path}: is a truncated, damaged or unsupported {format.name} ({cause})"
            ) from error
    picture.format = format.name
    return picture
