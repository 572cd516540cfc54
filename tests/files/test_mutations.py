"""A damaged file gives a result or a clear error, within a small memory budget."""

import io
import tracemalloc
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from test_formats import ICC, IMAGE, MASK, XMP, exif

from gpu_inpaint import inpaint_file, inpaint_folder

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

ROUNDS, BUDGET = 60, 200 << 20
EXTREMES = b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\xff", b"\x08\0\0\0"


def mutations(data, count=ROUNDS):
    """Most fall near the start, where the structure is."""
    random = np.random.default_rng(0)
    for _ in range(count):
        at = int(len(data) * random.random() ** 3)
        yield [
            data[:at],
            data[:at] + random.bytes(1) + data[at + 1 :],
            data[:at] + EXTREMES[random.integers(4)] + data[at + 4 :],
            data[:at] + data[at + random.integers(1, 20) :],
        ][random.choice(4, p=[0.1, 0.4, 0.4, 0.1])]


def encoded(format, pixels=IMAGE, **more):
    Image.fromarray(pixels).save(file := io.BytesIO(), format, **more)
    return file.getvalue()


def tiff_with_pages():
    with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
        tiff.write(IMAGE, tile=(16, 16), compression="zlib", extratags=[(42113, "s", 0, "0")])
        tiff.write(IMAGE[..., 0])
    return file.getvalue()


def exif_with_preview():
    tags = exif()
    tags[0x8769] |= {0x927C: encoded("JPEG", IMAGE[:8, :8])}
    return tags


FILES = {
    "chunks.png": lambda: encoded("PNG", exif=exif(), icc_profile=ICC, dpi=(300, 300)),
    "segments.jpg": lambda: encoded("JPEG", exif=exif(6), icc_profile=ICC, xmp=XMP) + b"trailer",
    "previews.jpg": lambda: encoded("JPEG", exif=exif_with_preview(), xmp=XMP + b"<xmp:Thumbnails/>"),
    "pages.tif": tiff_with_pages,
    "exif.tif": lambda: encoded("TIFF", exif=exif().tobytes()),
    "colour.bmp": lambda: encoded("BMP"),
    "grey.bmp": lambda: encoded("BMP", IMAGE[..., 0]),
    "still.gif": lambda: encoded("GIF"),
    "boxes.jxl": lambda: bytes(imagecodecs.jpegxl_encode(IMAGE, usecontainer=True)),
}


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_picture(name):
    options = {"boxes": [(3, 3, 4, 4)], "allow_loss": True, "overwrite": True, "memory": BUDGET}
    sound, filled = FILES[name](), 0
    Path(name).write_bytes(sound)
    inpaint_file(name, None, f"out-{name}", **options)
    tracemalloc.start()
    try:
        for data in mutations(sound):
            Path(name).write_bytes(data)
            try:
                inpaint_file(name, None, f"out-{name}", max_pixels=1_000_000, **options)
                filled += 1
            except (ValueError, MemoryError) as error:
                assert name in str(error)
        assert filled and tracemalloc.get_traced_memory()[1] < BUDGET
    finally:
        tracemalloc.stop()


def test_a_damaged_report_costs_only_work():
    Path("in").mkdir()
    Image.fromarray(IMAGE).save("in/a.png")
    Image.fromarray(MASK).save("in/a_mask.png")
    inpaint_folder("in", None, "out", jobs=1)
    (report,), result = Path("out").glob("*.jsonl"), Path("out/a.png").read_bytes()
    for data in mutations(report.read_bytes(), 30):
        report.write_bytes(data)
        try:
            inpaint_folder("in", None, "out", jobs=1)
        except ValueError as error:
            assert report.name in str(error)
        assert Path("out/a.png").read_bytes() == result
