"""What a mask source is given: the image, the mask files if there are any, and ways to read them."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..dust.preprocessing import RgbView
from ..io.image_file import CMYK, ImageFile, turned
from ..io.storage import MemoryBudget
from ..objects.found import FoundObject
from ..utils.arguments import checked_mask
from ..utils.bands import overlapping_bands
from ..utils.errors import Notify, naming
from ..utils.user_boxes import Rectangle, placed
from ..wraparound.joins import joins_of
from .grey_levels import REACH, Selection
from .mask_files import MaskFile, check_size, masks_by_page
from .options import MaskOptions
from .shaping import confine, fitted, united


@dataclasses.dataclass
class MaskContext:
    image: ImageFile
    path: Path
    masks: Sequence[Any]  # each is a Path, a MaskFile or an array
    options: MaskOptions
    budget: MemoryBudget
    notify: Notify
    backend: str = "auto"  # for the dust network

    def __post_init__(self) -> None:
        self.frame = self.options.frame_of(self.image)
        self.shape = self.frame.upright.shape[:2]
        self.joined_axes = joins_of(self.frame, self.options.panorama, self.options.tileable).axes
        # A source may change these: how the fill reads the image, and pixels that growing must not take.
        self.pixel_format = self.image.pixel_format
        self.protected: np.ndarray | None = None
        self.held = 0  # how many doubtful marks a detector has left alone
        self.found: tuple[FoundObject, ...] | None = None
        # Returns pixels that must not be copied. It takes time, and only a fill needs it.
        self.find_avoided: Callable[[], np.ndarray] | None = None

    def protect(self, pixels: np.ndarray) -> None:
        self.protected = pixels if self.protected is None else united(self.protected, pixels)

    def select_by(self, rule_for: Callable[[ImageFile], Selection]) -> np.ndarray:
        """Return the pixels that a rule selects in the mask file, or in the image if there is none."""
        return self.read(lambda file: self.apply(rule_for(file.image), file))

    def read(self, select: Callable[[MaskFile], np.ndarray]) -> np.ndarray:
        """Call `select` on each mask file or else on the image, and join its results."""
        masks = self.masks or [MaskFile(self.frame, self.path)]
        return functools.reduce(united, (self._read_one(mask, select) for mask in masks))

    def _read_one(self, file: Any, select: Callable[[MaskFile], np.ndarray]) -> np.ndarray:
        if isinstance(file, Path):
            file = next(masks_by_page(file, self.image, self.path, self.options, self.budget))
        if not isinstance(file, MaskFile):
            return np.asarray(checked_mask(file, self.shape) != 0)
        if self.options.as_stored and file.image is not self.frame:
            file = file._replace(image=file.image.as_shot())
        with naming(file.path):
            marked = select(file)
            check_size(marked.shape, self.image, self.options)
        return marked if marked.shape == self.shape else fitted(marked, self.shape, self.budget)

    def apply(self, selection: Selection, file: MaskFile) -> np.ndarray:
        """Apply a selection band by band, and warn of pixels that may have been meant but are left out."""
        pixels, doubtful = file.image.upright, 0
        marked = self.budget.array(pixels.shape[:2], bool)
        for rows, wider, own in overlapping_bands(marked.shape, REACH):
            band = pixels[wider]
            marked[rows] = selection.takes(band)[own]
            if selection.doubts:
                left_out = marked[rows] == self.options.invert
                doubtful += int(np.count_nonzero(selection.doubts(band)[own] & left_out))
        if doubtful:
            self.notify(f"{file.path}: {doubtful:,} {selection.advice}")
        return marked

    def threshold(self, image: ImageFile) -> float | None:
        """Return the threshold option in that image's own levels."""
        return None if self.options.threshold is None else self.options.threshold / 255 * image.peak

    def placed(self, boxes: Iterable[Rectangle]) -> list[tuple[slice, slice]]:
        """Return the rows and columns that each of the user's boxes covers."""
        with naming(self.path):
            return [placed(box, self.shape) for box in boxes]

    def confined(self, mask: np.ndarray) -> np.ndarray:
        """Clear, in place, what lies outside the boxes of `within`."""
        if self.options.within:
            confine(mask, self.placed(self.options.within))
        return mask

    def as_upright(self, mask: np.ndarray) -> np.ndarray:
        """Return a view of a mask that fits the upright image."""
        return turned(mask, self.image.camera_turn) if self.options.as_stored else mask


def rgb_view_of(image: ImageFile) -> RgbView:
    inks, is_from_camera = image.model == CMYK, image.metadata.is_from_camera
    return RgbView(image.upright, image.pixel_format, image.colour_count, inks, is_from_camera)
