"""Where the parts of a sheet lie in the picture. A sheet has hundreds of slots, so they go all at once."""

from collections.abc import Iterator

import numpy as np

from ..backends.levels import TILE
from .sheets import Sheet

Slices = tuple[slice, slice]


class Origins:
    """Its arrays have an item for each tile of the sheet."""

    def __init__(self, sheet: Sheet, picture_tiles: tuple[int, ...]) -> None:
        self.sheet = sheet
        slot_of = np.full(sheet.shape, -1)
        for number, slot in enumerate(sheet.slots):
            slot_of[slot.place.slices()] = number
        # The last rows are for the gutters between the slots.
        moves = [(slot.box.top - slot.place.top, slot.box.left - slot.place.left) for slot in sheet.slots]
        self.moves = np.array([*moves, (0, 0)])[slot_of]  # from the sheet to the picture
        self.pieces = np.array([*(slot.piece for slot in sheet.slots), 0])[slot_of]
        rows, columns = np.indices(sheet.shape) + self.moves.transpose(2, 0, 1)
        in_picture = (rows >= 0) & (rows < picture_tiles[0]) & (columns >= 0) & (columns < picture_tiles[1])
        self.shown = in_picture & (slot_of >= 0)
        self.places = rows[self.shown], columns[self.shown]

    def of_tiles(self, values: np.ndarray) -> np.ndarray:
        """The picture's `values` for the sheet's tiles, and 0 for those that show nothing."""
        found = np.zeros(self.sheet.shape, np.int32)
        found[self.shown] = values[self.places]
        return found

    def slots(self, picture_shape: tuple[int, ...]) -> Iterator[tuple[Slices, Slices]]:
        """Each one's pixels: in the picture, and on the sheet."""
        return self._pixels_of(np.array([slot.place for slot in self.sheet.slots]), picture_shape)

    def runs(self, chosen: np.ndarray, picture_shape: tuple[int, ...]) -> Iterator[tuple[Slices, Slices]]:
        """Likewise for each run of chosen tiles in a row."""
        edges = np.diff(chosen, axis=1, prepend=False, append=False)
        rows, lefts, _, rights = np.argwhere(edges).reshape(-1, 4).T
        return self._pixels_of(np.column_stack([rows, rows + 1, lefts, rights]), picture_shape)

    def _pixels_of(
        self, boxes: np.ndarray, picture_shape: tuple[int, ...]
    ) -> Iterator[tuple[Slices, Slices]]:
        """`boxes` has rows of top, bottom, left and right, each within one slot."""
        moves = np.repeat(self.moves[boxes[:, 0], boxes[:, 2]], 2, axis=1)
        in_picture = np.clip((boxes + moves) * TILE, 0, np.repeat(picture_shape, 2))
        on_sheet = in_picture - moves * TILE
        return zip(_slices(in_picture), _slices(on_sheet), strict=True)


def _slices(boxes: np.ndarray) -> list[Slices]:
    return [(slice(top, bottom), slice(left, right)) for top, bottom, left, right in boxes.tolist()]
