"""Undo and redo. A step holds only the blocks that it changed."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..dust.decisions import Part
from ..masks.sources.objects import Objects
from ..objects.segment import Segment
from ..utils.box import Box
from .steering import Steer

BLOCK = 64
_numbers = itertools.count(1)


def blocks_with(flags: np.ndarray, box: Box) -> list[Box]:
    """Return the blocks of an image that hold any of the `flags`, which are those of the pixels in `box`."""
    found = []
    for top in range(box.top // BLOCK * BLOCK, box.bottom, BLOCK):
        band = flags[max(0, top - box.top) : top + BLOCK - box.top]
        if not band.any():
            continue
        lefts = np.unique((np.flatnonzero(band.any(axis=0)) + box.left) // BLOCK) * BLOCK
        found += [Box(top, top + BLOCK, left, left + BLOCK) for left in lefts.tolist()]
    return found


def new_number() -> int:
    """Return a number that is higher than any before it, in any image."""
    return next(_numbers)


class Block(NamedTuple):
    plane: str  # "pixels", "marks" or "gain", whose blocks are not the image's
    box: Box
    values: np.ndarray


@dataclasses.dataclass
class Attempts:
    """The attempts to fill one hole, including those that were undone."""

    count: int = 0  # of those that were asked for after the first
    hole: Sequence[Part] = ()
    digests: set[bytes] = dataclasses.field(default_factory=set)
    number: int = dataclasses.field(default_factory=new_number)

    def holds(self, y: int, x: int) -> bool:
        inside = (each for each in self.hole if each[0].holds(np.array(y), np.array(x)))
        return any(covered[y - box.top, x - box.left] for box, covered in inside)


class Fill(NamedTuple):
    attempts: Attempts
    seed: int = 0
    variation: int = 0
    steers: tuple[Steer, ...] = ()
    bystanders: tuple[Segment, ...] = ()  # they are not copied
    objects: Objects = Objects()  # nor are these, from a reference


@dataclasses.dataclass
class Step:
    """Keeps the other side of a change: what was there before it, or once undone, after it."""

    planes: dict[str, np.ndarray]
    fill: Fill | None = None
    kept: list[Block] = dataclasses.field(default_factory=list)
    number: int = dataclasses.field(default_factory=new_number)

    def keep(self, plane: str, boxes: Iterable[Box]) -> None:
        """Store these blocks as they are now. Call it before changing them."""
        self.kept += [Block(plane, box, np.array(self.planes[plane][box.slices()])) for box in boxes]

    def swap(self) -> None:
        """Undo the step, or do it again."""
        self.kept.reverse()
        for plane, box, values in self.kept:
            present = self.planes[plane][box.slices()]
            present[...], values[...] = values, present.copy()

    @property
    def changes_pixels(self) -> bool:
        return any(block.plane == "pixels" for block in self.kept)

    @property
    def size(self) -> int:
        return sum(block.values.nbytes for block in self.kept)


class History:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.size = 0
        self.forgotten_number = 0  # the last change to the pixels that can no longer be undone

    def add(self, step: Step, budget: int) -> None:
        """Add a step. Past the budget the oldest steps are forgotten, but never the newest."""
        self.size += step.size - sum(each.size for each in self.undone)
        self.undone.clear()
        self.done.append(step)
        while self.size > budget and len(self.done) > 1:
            oldest = self.done.pop(0)
            self.size -= oldest.size
            if oldest.changes_pixels:
                self.forgotten_number = oldest.number

    def join_last_two(self) -> None:
        if len(self.done) > 1:
            self.done[-1].kept[:0] = self.done.pop(-2).kept

    def undo(self) -> Step | None:
        return _move(self.done, self.undone)

    def redo(self) -> Step | None:
        return _move(self.undone, self.done)

    @property
    def last_fill(self) -> Fill | None:
        return next((step.fill for step in reversed(self.done) if step.fill), None)

    def fill_at(self, y: int, x: int) -> Fill | None:
        """Return the newest fill whose hole holds that pixel."""
        fills = (step.fill for step in reversed(self.done) if step.fill)
        return next((fill for fill in fills if fill.attempts.holds(y, x)), None)

    @property
    def number(self) -> int:
        return self.done[-1].number if self.done else 0

    @property
    def pixels_number(self) -> int:
        """A number that identifies the present pixels. It is 0 for the original ones."""
        changes = (step.number for step in reversed(self.done) if step.changes_pixels)
        return next(changes, self.forgotten_number)


def _move(source: list[Step], target: list[Step]) -> Step | None:
    if not source:
        return None
    target.append(source.pop())
    target[-1].swap()
    return target[-1]
