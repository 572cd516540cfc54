"""Marks the objects that the user clicks on, or draws a box around."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from ..dust.decisions import Part
from ..masks.context import rgb_view_of
from ..masks.sources.objects import PEAK_MEMORY
from ..models.weights import on_download
from ..objects.names import PERSON
from ..objects.scene import Scene
from ..objects.segment import Segment
from ..objects.selector import Selector, Thing, is_click
from ..utils.box import Box
from ..utils.memory import require
from .document import Cancelled, Document
from .marks import PAINTED, PENDING

_MOST_OF_SELECTION = 0.9
_SAME_OUTLINE = 0.95  # two outlines are the same if each has this share in the other


@dataclasses.dataclass
class _Prompt:
    """The last click or box, whose other meanings the user may step through."""

    box: Box
    subtracts: bool
    earlier: list[Thing]
    shown: Thing
    step_number: int = 0  # of the step in the history that shows it


class Selecting:
    """The selection in one state of an image's pixels."""

    def __init__(self, document: Document, models: str | None) -> None:
        require(PEAK_MEMORY, document.budget.memory, "selecting objects")
        self.document, self.pixels_number = document, document.history.pixels_number
        self.selector = Selector(Scene(rgb_view_of(document.image), models, document.stop_if_cancelled))
        self.is_prepared = False
        self.added: list[Thing] = []
        self._last: _Prompt | None = None
        self._has_people = False  # after finding them all, a click spares a whole person

    def is_about(self, document: Document) -> bool:
        return document is self.document and self.pixels_number == document.history.pixels_number

    @property
    def can_step(self) -> bool:
        return self._last is not None and self._last.step_number == self.document.history.number

    @property
    def is_marked(self) -> bool:
        """Whether any object that was selected still waits for its fill."""
        return bool(self._marked_things())

    def prepare(self) -> None:
        """Do the slow work that every click needs."""
        with self._working():
            self.selector.prepare()
        self.is_prepared = True

    def point_at(self, box: Box, subtracts: bool) -> None:
        """Add the object at a click or in a box. A click on what is marked subtracts."""
        subtracts = subtracts or (is_click(box) and bool(self.document.marks[box.top, box.left] & PENDING))
        earlier = self._marked_things()
        with self._working():
            things = self._meanings(box, earlier)
            takes_a_part = subtracts and is_click(box) and not self._has_people
            thing = self._part_of_selection(things) if takes_a_part else next(things, None)
        if thing is None:
            raise ValueError("no object was found there; try a box around it")
        self._show(_Prompt(box, subtracts, earlier, thing))

    def step(self) -> None:
        """Replace the last click's object by the next that it may have meant."""
        if not (self._last and self.can_step):
            raise ValueError("click on an object first")
        last, things = self._last, list[Thing]()
        with self._working():
            for thing in [*self._meanings(last.box, last.earlier), last.shown]:
                if not any(_are_alike(thing, other) for other in things):
                    things.append(thing)
        shown = next(number for number, thing in enumerate(things) if _are_alike(thing, last.shown))
        self.document.undo()
        self._show(dataclasses.replace(last, shown=things[(shown + 1) % len(things)]))

    def add_people(self) -> int:
        """Add all people, and return their number."""
        with self._working():
            things = self.selector.named([PERSON], tiles=None)
        self.added += things
        self._has_people = bool(things)
        self.document.mark([part for thing in things for part in self._pixels_of(thing)], PENDING, PAINTED)
        return len(things)

    def bystanders(self) -> tuple[Segment, ...]:
        return tuple(self.selector.bystanders(self._marked_things()))

    @property
    def marked_kinds(self) -> tuple[str, ...]:
        """The names of the marked objects, as far as the detector knows them."""
        return tuple(sorted({part.detection.name for part, *_ in self._marked_things() if part.detection}))

    def _meanings(self, box: Box, earlier: list[Thing]) -> Iterator[Thing]:
        """Yield what a click or a box may mean. A click on a marked object means that one first."""
        if is_click(box):
            yield from (
                thing for thing in earlier if any(part.segment.holds(box.top, box.left) for part in thing)
            )
        yield from self.selector.prompted(box, earlier)

    def _marked_things(self) -> list[Thing]:
        """Return the objects that were added, without those that were undone or mostly subtracted since."""
        return [thing for thing in self.added if self._marked_pixels(thing[:1]) > thing[0].segment.area / 2]

    def _marked_pixels(self, thing: Thing) -> int:
        marks = self.document.marks
        return sum(
            int(np.count_nonzero(marks[box.slices()][part] & PENDING)) for box, part in self._pixels_of(thing)
        )

    def _show(self, prompt: _Prompt) -> None:
        before = self.document.history.number
        if prompt.subtracts:
            self.document.mark(self._pixels_of(prompt.shown), 0, PENDING)
        else:
            self.document.mark(self._pixels_of(prompt.shown), PENDING, PAINTED)
            self.added.append(prompt.shown)
        prompt.step_number = self.document.history.number
        self._last = prompt if prompt.step_number != before else None

    def _part_of_selection(self, things: Iterator[Thing]) -> Thing | None:
        """Return the first object that is less than all that is marked, or else the last."""
        marked = sum(int(np.count_nonzero(covered)) for _, covered in self.document.index.parts(PENDING))
        thing = None
        for thing in things:
            if self._marked_pixels(thing) < _MOST_OF_SELECTION * marked:
                break
        return thing

    def _pixels_of(self, thing: Thing) -> list[Part]:
        shape = self.document.marks.shape
        return [pixels for part in thing for pixels in part.segment.with_margin().parts(shape)]

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        """Show a download's progress on the page, and let the user cancel it."""
        document = self.document

        def report(share: float) -> None:
            document.stop_if_cancelled()
            document.progress = share

        token = on_download.set(report)
        try:
            yield
        except OSError as error:
            if document.cancel.is_set():
                raise Cancelled from error
            raise
        finally:
            on_download.reset(token)
            document.progress = None


def _are_alike(one: Thing, other: Thing) -> bool:
    first, second = one[0].segment, other[0].segment
    return len(one) == len(other) and min(first.share_in(second), second.share_in(first)) > _SAME_OUTLINE
