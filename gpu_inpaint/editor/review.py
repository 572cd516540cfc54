"""The dust found in a document, while the user looks it over."""

from typing import NamedTuple

import cv2
import numpy as np

from ..dust.confidence import hold_threshold
from ..dust.decisions import Part
from ..dust.findings import Findings, Wanted
from ..masks.context import rgb_view_of
from ..utils.box import Box
from .document import Document
from .history import new_number
from .marks import DUST, FILLED, NOT_DUST, PENDING
from .strokes import Stroke, drawn

# The states of a speck. The first two are the finder's opinion, and the others the user's.
SURE, HELD, ACCEPTED, REJECTED = "sure", "held", "accepted", "rejected"
_OUTLINE_LEEWAY = 0.7  # pixels
_MAX_ADDED_REACH = 1024  # how far a painted mark may reach from the click that takes it away


class Speck(NamedTuple):
    box: Box
    covered: np.ndarray
    outline: list[list[int]]  # the (x, y) of some pixels on it
    is_sure: bool

    def values_in(self, plane: np.ndarray) -> np.ndarray:
        return np.asarray(plane[self.box.slices()][self.covered])


class Review:
    """A review of found dust. The user's choices are kept in the document's marks, so they have undo."""

    def __init__(self, document: Document, wanted: Wanted) -> None:
        self.document, self.wanted, self.pixels_number = document, wanted, document.history.pixels_number
        budget = document.budget
        view = rgb_view_of(document.image)
        self.findings = Findings(view, wanted, document.backend, budget.memory, budget.array)
        self.specks: list[Speck] = []  # the most doubtful first
        self.number = 0  # identifies the present list of specks

    @property
    def is_current(self) -> bool:
        return self.pixels_number == self.document.history.pixels_number

    def find(self, sensitivity: float) -> list[str]:
        """Find the specks at that sensitivity, and return the notes on them."""
        notes: list[str] = []
        sure = self.findings.sure(sensitivity, notes.append)
        doubtful = self.findings.above(hold_threshold(sensitivity))
        for block in self.document.index.blocks(DUST):  # what the user accepted is listed at any sensitivity
            doubtful[block.slices()] |= self.document.marks[block.slices()] & (DUST | FILLED) == DUST
        specks = _specks_in(sure, is_sure=True)
        for speck in _specks_in(doubtful, is_sure=False):
            if not speck.values_in(sure).any():
                specks.append(speck)
        specks.sort(key=lambda speck: int(speck.values_in(self.findings.confidence).max()))
        self.specks, self.number = specks, new_number()
        return notes

    def state_of(self, speck: Speck) -> str:
        flags = np.bitwise_or.reduce(speck.values_in(self.document.marks))
        if flags & (NOT_DUST | DUST):
            return REJECTED if flags & NOT_DUST else ACCEPTED
        return SURE if speck.is_sure else HELD

    def to_fill(self) -> list[Part]:
        specks = [speck for speck in self.specks if self.state_of(speck) in (SURE, ACCEPTED)]
        accepted = self.document.index.parts(DUST, without=FILLED)
        return accepted + [(speck.box, speck.covered) for speck in specks]

    def decide(self, speck: Speck, is_dust: bool) -> None:
        add, remove = (DUST, NOT_DUST) if is_dust else (NOT_DUST, DUST)
        self.document.mark([(speck.box, speck.covered)], add, remove)

    def reject_within(self, stroke: Stroke) -> None:
        """Reject every speck that a stroke touches or encircles, and whatever is found there later."""
        box, covered = drawn(stroke._replace(ink="fill"), self.document.marks.shape)  # that ink fills loops
        parts = [(box, covered)]
        for speck in self.specks:
            shared = speck.box.overlap(box)
            if min(shared.shape) > 0:
                in_stroke = covered[shared.moved(-box.top, -box.left).slices()]
                if speck.covered[shared.moved(-speck.box.top, -speck.box.left).slices()][in_stroke].any():
                    parts.append((speck.box, speck.covered))
        self.document.mark(parts, NOT_DUST, DUST | PENDING)


def toggle_painted(document: Document, stroke: Stroke) -> None:
    """Take away the painted mark under a click, or else add the stroke as a mark."""
    y, x = stroke.start_in(document.marks.shape)
    if not (stroke.is_click and document.marks[y, x] & PENDING):
        document.draw(stroke)
        return
    box = Box(y, y + 1, x, x + 1).widened(_MAX_ADDED_REACH).within(document.marks.shape)
    _, labels = cv2.connectedComponents(document.marks[box.slices()] & PENDING)
    document.mark([(box, labels == labels[y - box.top, x - box.left])], remove=PENDING)


def _specks_in(dust: np.ndarray, is_sure: bool) -> list[Speck]:
    outlines, _ = cv2.findContours(dust.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    return [_speck_within(outline, dust, is_sure) for outline in outlines]


def _speck_within(outline: np.ndarray, dust: np.ndarray, is_sure: bool) -> Speck:
    left, top, width, height = cv2.boundingRect(outline)
    box, inside = Box(top, top + height, left, left + width), np.zeros((height, width), np.uint8)
    cv2.drawContours(inside, [outline], 0, 1, cv2.FILLED, offset=(-left, -top))
    corners = cv2.approxPolyDP(outline, _OUTLINE_LEEWAY, closed=True)
    return Speck(box, inside.view(bool) & dust[box.slices()], corners[:, 0].tolist(), is_sure)
