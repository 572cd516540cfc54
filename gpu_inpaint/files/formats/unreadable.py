"""Says what a picture is that we cannot read, and what to do about it."""

import importlib.util
import re
from pathlib import Path

_EXPORT = "export it as TIFF or PNG"
_RAW = "a camera's raw file", "develop it to TIFF first"
# Most begin like a TIFF, but their first page is only a preview.
RAW_SUFFIXES = {".3fr", ".arw", ".cr2", ".dng", ".erf", ".iiq", ".nef", ".nrw", ".pef", ".sr2", ".srw"}
_KINDS = (
    # How a file begins, its extensions, what it is, and the fix.
    (
        rb"II\*\0....CR|....ftypcrx |FUJIFILM|IIRO|IIU\0|\0MRM|FOVb",
        ".cr3 .crw .raf .orf .rw2 .rwl .mrw .x3f",
        *_RAW,
    ),
    (rb"8BPS", ".psd .psb", "a Photoshop document", _EXPORT),
    (rb"gimp xcf", ".xcf", "a GIMP document", _EXPORT),
    (rb"v/1\x01", ".exr", "an OpenEXR picture", "convert it to a float TIFF"),
    (rb"#\?R(ADIANCE|GBE)|P[Ff]\s", ".hdr .pfm", "a Radiance or PFM picture", "convert it to a float TIFF"),
    (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", ".jp2 .j2k .jpf .jpx", "a JPEG 2000 picture", _EXPORT),
    (rb"II\xbc", ".jxr .wdp", "a JPEG XR picture", _EXPORT),
    (rb"SIMPLE  =", ".fits .fit .fts", "a FITS file", "convert it to TIFF"),
    (rb".{128}DICM", ".dcm", "a DICOM file", "convert it to TIFF"),
    (
        rb"qoif|DDS |SDPX|XPDS",
        ".qoi .dds .dpx .tga .pcx .ico .icns .sgi .svg",
        "a picture in another format",
        _EXPORT,
    ),
)


class Unsupported(ValueError):
    """A codec raises it for a sound file of a kind that it lacks. The text follows the file's name."""


def kind_of(path: Path, by_name: bool = True) -> str | None:
    """For example "is a Photoshop document; export it", or None if we know of nothing that it is."""
    with path.open("rb") as file:
        start = file.read(132)
    suffix = path.suffix.lower() if by_name else ""
    for magic, suffixes, what, fix in _KINDS:
        if re.match(magic, start, re.DOTALL) or suffix in suffixes.split():
            return f"is {what}, which cannot be read; {fix}"
    return f"is {_RAW[0]}, which cannot be read; {_RAW[1]}" if suffix in RAW_SUFFIXES else None


def missing_codec(format_name: str) -> str | None:
    if format_name == "HEIC" and importlib.util.find_spec("pillow_heif") is None:
        return 'is HEIC, which needs an extra; run pip install ".[heic]" in the project\'s folder'
    return None
