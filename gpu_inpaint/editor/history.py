"""Undo and redo. A step holds only the blocks that it changed."""

import dataclasses
import itertools

import numpy as np

from ..regions.pieces import Box

BLOCK = 64
_numbers = itertools.count(1)


def blocks_with(flags: np.ndarray, box: Box) -> list[Box]:
    """The blocks of a picture that hold any of the `flags`, which are those of the pixels in `box`."""
    found = []
    for top in range(box.top // BLOCK * BLOCK, box.bottom, BLOCK):
        band = flags[max(0, top - box.top) : top + BLOCK - box.top]
        if not band.any():
            continue
        lefts = np.unique((np.flatnonzero(band.any(axis=0)) + box.left) // BLOCK) * BLOCK
        found += [Box(top, top + BLOCK, left, left + BLOCK) for left in lefts.tolist()]
    return found


@dataclasses.dataclass
class Step:
    """Keeps the other side of a change: what was there before it, or once undone, after it."""

    kept: list[tuple[np.ndarray, Box, np.ndarray]] = dataclasses.field(default_factory=list)
    kept_gain: list[tuple[np.ndarray, Box, np.ndarray]] = dataclasses.field(default_factory=list)
    hole: list[tuple[Box, np.ndarray]] = dataclasses.field(default_factory=list)  # of a fill, by block
    seed: int = 0
    number: int = dataclasses.field(default_factory=lambda: next(_numbers))

    def keep(self, plane: np.ndarray, blocks: list[Box]) -> None:
        """Call it before the change."""
        self.kept += [(plane, block, np.array(plane[block.slices()])) for block in blocks]

    def keep_gain(self, gain: np.ndarray, blocks: list[Box]) -> None:
        """The same for a gain map, whose blocks are not the picture's."""
        self.kept_gain += [(gain, block, np.array(gain[block.slices()])) for block in blocks]

    def swap(self) -> None:
        """Undoes the step, or does it again."""
        self.kept.reverse()
        for plane, block, values in self.kept + self.kept_gain:
            present = plane[block.slices()].copy()
            plane[block.slices()], values[...] = values, present

    @property
    def blocks(self) -> list[Box]:
        return [block for _, block, _ in self.kept]

    @property
    def size(self) -> int:
        return sum(values.nbytes for *_, values in self.kept + self.kept_gain) + sum(
            hole.nbytes for _, hole in self.hole
        )


class History:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.size = 0
        self._forgotten_fill = 0

    def add(self, step: Step, budget: int) -> None:
        """Past the budget the oldest steps are forgotten, but never the newest."""
        self.size += step.size - sum(each.size for each in self.undone)
        self.undone.clear()
        self.done.append(step)
        while self.size > budget and len(self.done) > 1:
            oldest = self.done.pop(0)
            self.size -= oldest.size
            self._forgotten_fill = oldest.number if oldest.hole else self._forgotten_fill

    def join_last_two(self) -> None:
        if len(self.done) > 1:
            self.done[-1].kept[:0] = self.done.pop(-2).kept

    def undo(self) -> Step | None:
        return _move(self.done, self.undone)

    def redo(self) -> Step | None:
        return _move(self.undone, self.done)

    @property
    def last_fill(self) -> Step | None:
        return next((step for step in reversed(self.done) if step.hole), None)

    @property
    def pixels_number(self) -> int:
        """The same whenever the pixels are; 0 for the original's."""
        return self.last_fill.number if self.last_fill else self._forgotten_fill


def _move(source: list[Step], target: list[Step]) -> Step | None:
    if not source:
        return None
    target.append(source.pop())
    target[-1].swap()
    return target[-1]
