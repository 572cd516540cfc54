"""Cuts windows out of a scene, and writes their fills back."""

import numpy as np

from ..window import Window, dilated, points_of
from .cells import CELL, pixels_of
from .guide import guide_of
from .pieces import FIRST_THICK_STAGE, Box
from .scene import Scene, true_in
from .sheets import Sheet, Slot

# What a sheet does with the masked pixels of a cell.
WAITING, OWN, OVERLAP, FILLED, FILLED_SOURCE = range(5)


def whole_window(scene: Scene) -> Window:
    hole = np.ascontiguousarray(true_in(scene.mask))
    known = ~hole if scene.visible is None else ~hole & true_in(scene.visible)
    pixels = np.array(scene.image, scene.image.dtype.newbyteorder("="), order="C")
    return _window(pixels, hole, known, known & scene.allowed(np.s_[:]), hole.shape, None)


class SheetWindow:
    """The window of a sheet. It reads `scene.out`, which holds the fills of the earlier stages.

    A masked pixel that is not yet filled is a hole if it is the sheet's own or close to that, and
    otherwise void. So what other sheets of the stage write meanwhile is never seen.
    """

    def __init__(self, scene: Scene, sheet: Sheet, owners: np.ndarray, stages: np.ndarray) -> None:
        """`stages` gives the stage of each piece by its number."""
        self.scene, self.sheet = scene, sheet
        shape = sheet.shape[0] * CELL, sheet.shape[1] * CELL
        pixels = np.zeros((*shape, scene.image.shape[2]), scene.image.dtype.newbyteorder("="))
        masked, visible, allowed = np.zeros((3, *shape), bool)
        numbers, wanted = np.zeros((2, *sheet.shape), np.int32)
        for slot in sheet.slots:
            there, here = self._parts(slot)
            pixels[here], masked[here] = scene.out[there], true_in(scene.mask[there])
            visible[here] = scene.visible is None or true_in(scene.visible[there])
            allowed[here] = scene.source is None or true_in(scene.source[there])
            inside = slot.box.within(owners.shape)
            numbers[_moved(inside, slot).slices()] = owners[inside.slices()]
            wanted[slot.place.slices()] = slot.piece

        own, stage = (numbers == wanted) & (wanted > 0), stages[numbers]
        cells = np.where(dilated(own, max(1, sheet.margin // 3)) & (wanted > 0), OVERLAP, WAITING).astype(
            np.uint8
        )
        cells[own], cells[stage < sheet.stage] = OWN, FILLED
        if sheet.stage >= FIRST_THICK_STAGE:  # or a web of mended cracks would leave no whole patch
            cells[stage < FIRST_THICK_STAGE] = FILLED_SOURCE
        roles = pixels_of(cells)
        self.own = masked & (roles == OWN)
        hole = self.own | masked & (roles == OVERLAP)
        known = visible & (~masked | (roles >= FILLED))
        source = known & allowed & (~masked | (roles == FILLED_SOURCE))
        self.window = _window(pixels, hole, known, source, scene.mask.shape, sheet.margin * CELL)

    def write(self, values: np.ndarray) -> None:
        """`values` are those of the window's hole, of which the overlap is left to its own sheet."""
        points = points_of(self.window.hole)
        kept = self.own[*points.T]
        shifts = np.zeros((*self.sheet.shape, 2), np.int64)
        for slot in self.sheet.slots:
            shifts[slot.place.slices()] = slot.box.top - slot.place.top, slot.box.left - slot.place.left
        points = points[kept]
        self.scene.out[*(points + CELL * shifts[*points.T // CELL]).T] = values[kept]

    def _parts(self, slot: Slot) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """The slot's pixels in the picture, and on the sheet."""
        box, place = (Box(*(CELL * edge for edge in cells)) for cells in (slot.box, slot.place))
        inside = box.within(self.scene.mask.shape)
        return inside.slices(), _moved(inside, Slot(box, place, 0)).slices()


def _moved(part: Box, slot: Slot) -> Box:
    down, across = slot.place.top - slot.box.top, slot.place.left - slot.box.left
    return Box(part.top + down, part.bottom + down, part.left + across, part.right + across)


def _window(
    pixels: np.ndarray,
    hole: np.ndarray,
    known: np.ndarray,
    source: np.ndarray,
    picture_shape: tuple[int, ...],
    context: int | None,
) -> Window:
    whole_pixels = pixels.view(f"V{pixels[0, 0].nbytes}")  # several times faster than by channel
    np.putmask(whole_pixels[..., 0], ~known, np.zeros((), whole_pixels.dtype))
    return Window(
        pixels, guide_of(pixels, known), hole, known, source, (picture_shape[0], picture_shape[1]), context
    )
