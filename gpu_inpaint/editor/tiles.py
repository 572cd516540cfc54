"""A document as the page sees it: square tiles of 8-bit sRGB with alpha, at halving sizes."""

import contextlib
import io

import numpy as np
from PIL import Image, ImageCms

from ..files.picture import CMYK, GREY, RGB, Picture
from ..regions.pieces import Box
from .document import AVOID, PENDING, TAKEN, Document

TILE = 256  # a multiple of a block, so that each block lies in one tile
LAYERS = ("picture", "original", "marks", "taken")
_MOST_SAMPLES = 4  # of the picture along one side of a tile's pixel
_MODES = {GREY: "L", RGB: "RGB", CMYK: "CMYK"}
_MARK_COLOURS = {
    "marks": {AVOID: (40, 200, 255, 110), PENDING: (255, 45, 130, 140)},
    "taken": {TAKEN: (255, 196, 0, 150)},
}


class Tiles:
    def __init__(self, document: Document) -> None:
        self.document, self.picture = document, document.picture
        self.black, self.white = _shown_range(self.picture)
        self.transform = _to_srgb(self.picture)

    def tile(self, layer: str, level: int, column: int, row: int) -> np.ndarray | None:
        """(rows, columns, 4), or None where there is nothing to show."""
        side = TILE << level
        box = Box(row, row + 1, column, column + 1).scaled(side).within(self.document.marks.shape)
        if min(box.shape) <= 0:
            return None
        if layer in _MARK_COLOURS:
            return self._marks(layer, box, level)
        step = max(1, (1 << level) // _MOST_SAMPLES)
        pixels = np.array(self.document.pixels[box.slices()][::step, ::step])
        if layer == "original":
            self._restore(pixels, box, step)
        return np.asarray(self._shown(pixels).reduce((1 << level) // step))

    def _restore(self, pixels: np.ndarray, box: Box, step: int) -> None:
        for block, values in self.document.originals.copy().items():
            if _holds(box, block) and (block.top - box.top) % step == (block.left - box.left) % step == 0:
                top, left, sampled = (
                    (block.top - box.top) // step,
                    (block.left - box.left) // step,
                    values[::step, ::step],
                )
                pixels[top : top + len(sampled), left : left + sampled.shape[1]] = sampled

    def _shown(self, pixels: np.ndarray) -> Image.Image:
        picture, count = self.picture, self.picture.colour_count
        colours = pixels[..., :count] if picture.model in _MODES or count < 3 else pixels[..., :3]
        opacity = (
            np.ones(pixels.shape[:2], np.float32)
            if picture.alpha is not None or picture.meaning.may_lack_data(pixels.dtype)
            else None
        )
        if opacity is not None:
            opacity *= picture.meaning.has_data(pixels)
            opacity *= (
                1
                if picture.alpha is None
                else np.nan_to_num(pixels[..., picture.alpha] / picture.peak).clip(0, 1)
            )
            if picture.premultiplied:
                colours = colours / np.maximum(opacity[..., None], 1e-6)
        if colours.dtype != np.uint8 or (self.black, self.white) != (0, 255):
            colours = _bytes_of((colours.astype(np.float64) - self.black) / (self.white - self.black))
        mode = _MODES.get(picture.model, "RGB" if count >= 3 else "L")
        colours = colours[..., : len(mode)]
        image = Image.frombytes(mode, pixels.shape[1::-1], colours.tobytes())
        image = (ImageCms.applyTransform(image, self.transform) if self.transform else None) or image.convert(
            "RGB"
        )
        image.putalpha(255 if opacity is None else Image.fromarray(_bytes_of(opacity)))
        return image

    def _marks(self, layer: str, box: Box, level: int) -> np.ndarray | None:
        """A pixel shows a mark if any under it has one, so that a hairline is seen from afar."""
        document, shrink = self.document, 1 << level
        marked = (
            document.taken_blocks if layer == "taken" else document.pending_blocks | document.avoided_blocks
        )
        blocks = [block for block in marked.copy() if _holds(box, block)]
        if not blocks:
            return None
        marks = np.zeros([-(-side // shrink) for side in box.shape], np.uint8)
        for block in blocks:
            pooled = np.asarray(document.marks[block.slices()])
            for axis in (0, 1):
                pooled = np.bitwise_or.reduceat(pooled, np.arange(0, pooled.shape[axis], shrink), axis)
            top, left = (block.top - box.top) // shrink, (block.left - box.left) // shrink
            marks[top : top + len(pooled), left : left + pooled.shape[1]] |= pooled
        colours = np.zeros((*marks.shape, 4), np.uint8)
        for bit, colour in _MARK_COLOURS[layer].items():
            colours[marks & bit > 0] = colour
        return colours


def _holds(box: Box, block: Box) -> bool:
    return box.top <= block.top < box.bottom and box.left <= block.left < box.right


def _bytes_of(shares: np.ndarray) -> np.ndarray:
    return np.asarray((np.nan_to_num(shares).clip(0, 1) * 255 + 0.5).astype(np.uint8))


def _shown_range(picture: Picture) -> tuple[float, float]:
    """The samples shown as black and white. Data that ignores its type's range is stretched."""
    if picture.pixels.dtype == np.uint8 or picture.model == CMYK:
        return 0, picture.peak
    height, width = picture.pixels.shape[:2]
    sample = picture.pixels[:: height // 300 + 1, :: width // 300 + 1]
    colours = sample[..., : picture.colour_count][picture.meaning.has_data(sample)].astype(np.float64)
    low, high = np.percentile(colours, [0.5, 99.5]) if colours.size else (0, 0)
    uses_its_range = -0.05 * picture.peak < low and 0.25 * picture.peak < high < 1.5 * picture.peak
    return (0, picture.peak) if uses_its_range or not high > low else (low, high)


def _to_srgb(picture: Picture) -> ImageCms.ImageCmsTransform | None:
    """None if there is no profile, or none that can be used."""
    if picture.metadata.icc and picture.model in _MODES:
        with contextlib.suppress(ImageCms.PyCMSError, OSError):
            profile, srgb = (
                ImageCms.ImageCmsProfile(io.BytesIO(picture.metadata.icc)),
                ImageCms.createProfile("sRGB"),
            )
            # Several threads use it at once, which its cache does not allow.
            return ImageCms.buildTransform(
                profile, srgb, _MODES[picture.model], "RGB", flags=ImageCms.Flags.NOCACHE
            )
    return None
