"""One image being edited, and what can be done to it."""

import contextlib
import functools
import hashlib
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from ..backends.routing import Router
from ..crops.driver import Solver
from ..dust.decisions import Part
from ..halo.grow import grow_to_edges
from ..io.formats import read_image
from ..io.storage import MemoryBudget
from ..masks.context import MaskContext
from ..masks.hole import find_hole
from ..masks.sources.objects import Objects
from ..methods.base import Method
from ..methods.names import check_takes_sketch
from ..methods.patchmatch.auto import Auto
from ..methods.variations import USUAL, VARIATION_NAMES
from ..models.inpainter import inpainter_in
from ..objects.segment import Segment
from ..options import Options
from ..pipeline.gain_map import cells_of
from ..pipeline.inpaint_image import inpaint_image, upright_gain
from ..pipeline.load import problem_of
from ..prefill import Prefill
from ..utils.box import Box
from ..wraparound.joins import joins_of
from .history import Attempts, Fill, Step, blocks_with
from .marks import AVOID, DUST, FILL_FLAGS, FILLED, LAST, NOT_DUST, PAINTED, PENDING, SOURCE, TAKEN
from .references import DroppedReference, notes_on
from .steering import Steer, sketch_of
from .strokes import Stroke, drawn
from .tracking import Tracked

_INKS = {"fill": PENDING, "avoid": AVOID, "source": SOURCE, "erase": 0}
_MAX_TRIES = 3  # how often to try for a fill that the user has not seen yet
_FORGOTTEN_ATTEMPTS = 1000  # a hole whose history is gone has had fewer, so the next one will be new


class Cancelled(Exception):
    pass


class Document(Tracked):
    """An open image. Changes must come one at a time; `cancel` and `progress` are for other threads."""

    def __init__(
        self, path: Path, budget: MemoryBudget, backend: str = "auto", model: str | None = None
    ) -> None:
        self.path, self.backend, self.model = path, backend, model
        self.references: list[DroppedReference] = []
        self.notes: list[str] = []  # for the user, on what the references gave to the last fill
        self.image = read_image(path, budget)
        self.pixels, self.gain = self.image.upright, upright_gain(self.image)
        self.marks = budget.array(self.pixels.shape[:2], np.uint8)
        planes = {"pixels": self.pixels, "marks": self.marks}
        super().__init__(planes if self.gain is None else planes | {"gain": self.gain}, budget)
        self.whole = _whole(self.marks)
        self.exported_number = -1  # the number of the step at which the mask was exported
        self.is_file_replaced = False  # whether a save has overwritten the file at `path`
        self.progress: float | None = None
        self.cancel = threading.Event()
        self._forgotten_fill = Fill(Attempts(_FORGOTTEN_ATTEMPTS))

    @property
    def pending_blocks(self) -> set[Box]:
        return self.index.blocks(PENDING)

    @property
    def last_fill(self) -> Fill | None:
        return (self.history.last_fill or self._forgotten_fill) if self.index.blocks(LAST) else None

    @property
    def unsaved(self) -> bool:
        """True if there is unsaved work. Pending strokes count, unless they are in an exported mask."""
        is_exported = self.history.number == self.exported_number
        return self.has_unsaved_fills or (bool(self.pending_blocks) and not is_exported)

    @property
    def size(self) -> int:
        """Roughly the bytes that it holds. A codec may keep as much as the pixels again."""
        own = self.pixels.nbytes * (2 if self.image.own else 1)
        own += sum(reference.image.pixels.nbytes for reference in self.references)
        return own + self.marks.nbytes + self.history.size + self._size_of_originals()

    def mask(self) -> np.ndarray:
        """Return all pixels that are filled, or are marked to be."""
        return self.index.plane(PENDING | FILLED)

    def changed_pixels(self) -> np.ndarray | None:
        """Return where the pixels may differ from those of the file at `path`, or None for anywhere."""
        return None if self.is_file_replaced else self.index.plane(FILLED)

    def draw(self, *strokes: Stroke) -> bool:
        """Draw strokes as one step. Return False if they changed nothing."""
        step = Step(self.planes)
        for stroke in strokes:
            if stroke.ink not in _INKS:
                raise ValueError(f"a stroke in {stroke.ink} leaves no marks")
        for stroke in strokes:
            self._change_marks(step, *drawn(stroke, self.marks.shape), _INKS[stroke.ink], PAINTED)
        return self._record(step)

    def mark(self, parts: Sequence[Part], add: int = 0, remove: int = 0) -> None:
        step = Step(self.planes)
        for box, covered in parts:
            self._change_marks(step, box, covered, add, remove)
        self._record(step)

    def take_up_marks(self, parts_by_flag: dict[int, list[Part]]) -> None:
        """Set the marks of an earlier review. It cannot be undone."""
        step = Step(self.planes)
        for flag, parts in parts_by_flag.items():
            for box, covered in parts:
                self._change_marks(step, box, covered, flag, DUST | NOT_DUST)
        self._note_change(step.kept)

    def load_mask(self, path: Path, options: Options) -> list[str]:
        """Mark the pixels of a mask file, and return the notes on it."""
        notes: list[str] = []
        hole = find_hole(MaskContext(self.image, self.path, [path], options, self.budget, notes.append)).mask
        if not hole.any():
            raise ValueError(f"{path}: the mask is empty")
        self.mark([(self.whole, hole)], PENDING, PAINTED)
        return notes

    def _change_marks(self, step: Step, box: Box, covered: np.ndarray, add: int, remove: int) -> None:
        if covered.size:
            marks = self.marks[box.slices()]
            step.keep("marks", blocks_with(covered & (marks & (add | remove) != add), box))
            np.copyto(marks, marks & ~np.uint8(remove) | add, where=covered)

    def bring_back(self, stroke: Stroke) -> None:
        """Restore the original wherever the stroke covers a fill."""
        box, covered = drawn(stroke, self.marks.shape)
        if not covered.size:
            return
        step, brought = Step(self.planes), self.budget.array(self.marks.shape, bool)
        brought[box.slices()] = covered & (self.marks[box.slices()] & FILLED > 0)
        self._restore(step, "pixels", brought)
        self._change_marks(step, box, covered, 0, FILL_FLAGS)
        if self.gain is not None:  # a cell that a fill still shares would show a ghost
            shared = cells_of(self.index.plane(FILLED), self.gain, self.budget)
            self._restore(step, "gain", cells_of(brought, self.gain, self.budget) & ~shared)
        self._record(step)

    def _restore(self, step: Step, plane: str, where: np.ndarray) -> None:
        originals = self.originals[plane]
        blocks = [block for block in originals if where[block.slices()].any()]
        step.keep(plane, blocks)
        for block in blocks:
            part = block.slices()
            np.copyto(self.planes[plane][part], originals[block], where=where[part][..., None])

    def fill(
        self,
        method: Method,
        widen: bool = False,
        dust: Sequence[Part] = (),
        bystanders: tuple[Segment, ...] = (),
        objects: Objects = Objects(),  # noqa: B008 (it cannot change)
    ) -> None:
        """Fill the marked pixels, and the `dust` as it is. `widen` does what `--grow auto` does."""
        blocks = self.pending_blocks
        if not blocks and not dust:
            raise ValueError("nothing is marked yet; paint over what should go")
        hole = self.index.plane(PENDING)
        if widen and blocks:
            grow_to_edges(problem_of(self.image, hole, None))
            blocks = set(blocks_with(hole, self.whole))
        for box, covered in dust:
            hole[box.slices()] |= covered
            blocks.update(blocks_with(covered, box))
        parts = [(block.within(hole.shape), np.array(hole[block.slices()])) for block in blocks]
        step = self._filled(
            hole, blocks, method, Fill(Attempts(hole=parts), bystanders=bystanders, objects=objects)
        )
        self._mark_as_last(step, hole, blocks)
        self._record(step)

    def _mark_as_last(self, step: Step, hole: np.ndarray, blocks: set[Box]) -> None:
        self._clear_last(step, blocks)
        for block in blocks:
            marks, part = self.marks[block.slices()], hole[block.slices()]
            marks[part & (marks & PENDING == 0)] |= TAKEN
            marks[part] = marks[part] & ~np.uint8(PENDING) | FILLED | LAST

    def _clear_last(self, step: Step, next_blocks: set[Box]) -> None:
        step.keep("marks", next_blocks | self.index.blocks(LAST))
        for block in self.index.blocks(LAST):
            self.marks[block.slices()] &= ~np.uint8(TAKEN | LAST)

    def choose_fill(self, y: int, x: int) -> None:
        """Make the fill at that pixel the last one again, so that it can be redone and steered."""
        if not self.marks[y, x] & FILLED:
            raise ValueError("nothing was filled there; click inside an earlier fill")
        if self.marks[y, x] & LAST:
            return
        fill = self.history.fill_at(y, x) or Fill(Attempts(_FORGOTTEN_ATTEMPTS, self._filled_area_at(y, x)))
        step = Step(self.planes, fill)
        self._clear_last(
            step, {block for box, covered in fill.attempts.hole for block in blocks_with(covered, box)}
        )
        for box, covered in fill.attempts.hole:
            marks = self.marks[box.slices()]
            marks[covered & (marks & FILLED > 0)] |= LAST  # what was brought back stays as it is
        self._record(step)

    def _filled_area_at(self, y: int, x: int) -> list[Part]:
        """Return the filled pixels that are connected to this one, for a fill whose history is gone."""
        filled = self.index.plane(FILLED).view(np.uint8)
        left, top, width, height = cv2.floodFill(filled, None, (x, y), (2,), flags=8)[3]
        box = Box(top, top + height, left, left + width)
        return [(box, filled[box.slices()] == 2)]

    @contextlib.contextmanager
    def previewing(self, variation: int) -> Iterator[Box]:
        """Show a variation of the last fill until the block ends. It yields the hole's box."""
        step = self._varied(variation)
        try:
            yield functools.reduce(Box.joined, self.index.blocks(LAST))
        finally:
            self._take_back(step)

    def vary(self, variation: int) -> None:
        """Fill the last hole again, in that variation of the default method."""
        self._record(self._varied(variation))

    def _varied(self, variation: int) -> Step:
        if self.last_fill is None:
            raise ValueError("there is no fill to vary; paint over what should go first")
        fill = self.last_fill._replace(variation=variation)
        return self._filled(self.index.plane(LAST), self.index.blocks(LAST), Auto(), fill)

    def add_reference(self, path: Path) -> None:
        """Let fills copy from another photograph, starting with the last one."""
        self.references.append(DroppedReference(path, self.budget))
        if self.last_fill is None:
            self.notes.append(f"Fills will copy from {path.name}.")
        else:
            self.vary(USUAL)

    def try_another(self, method: Method) -> None:
        """Fill the last hole again, as a step of its own, so that undo leads back to each attempt.

        The default method goes through its variations before it takes the next seed.
        """
        last = self.last_fill
        if last is None:
            raise ValueError("there is no fill to try again")
        attempts, hole, blocks = last.attempts, self.index.plane(LAST), self.index.blocks(LAST)
        attempts.digests.add(self._digest_of_last_hole())
        for _ in range(_MAX_TRIES):
            attempts.count += 1
            seed, variation = divmod(attempts.count, len(VARIATION_NAMES) if isinstance(method, Auto) else 1)
            step = self._filled(hole, blocks, method, last._replace(seed=seed, variation=variation))
            if (digest := self._digest_of_last_hole()) not in attempts.digests:
                attempts.digests.add(digest)
                self._record(step)
                return
            self._take_back(step)
        raise ValueError("this method has no other answer here; choose another method")

    def steer(self, steer: Steer, method: Method) -> None:
        """Fill the last hole again, guided by this stroke and the earlier ones."""
        last = self.last_fill
        if last is None:
            raise ValueError("there is no fill to steer; paint over what should go first")
        last.attempts.digests.add(self._digest_of_last_hole())
        fill = last._replace(steers=(*last.steers, steer))
        self._record(self._filled(self.index.plane(LAST), self.index.blocks(LAST), method, fill))
        last.attempts.digests.add(self._digest_of_last_hole())

    def _digest_of_last_hole(self) -> bytes:
        digest = hashlib.sha256()
        for block in sorted(self.index.blocks(LAST)):
            digest.update(self.pixels[block.slices()].tobytes())
        return digest.digest()

    def _filled(self, hole: np.ndarray, blocks: set[Box], method: Method, fill: Fill) -> Step:
        """Fill a hole, and return the step without recording it. If the fill fails, nothing has changed."""
        step = Step(self.planes, fill)
        step.keep("pixels", blocks)
        if self.gain is not None:
            step.keep("gain", blocks_with(cells_of(hole, self.gain, self.budget), _whole(self.gain)))
        for plane, block, values in step.kept:
            self.originals[plane].setdefault(block, values.copy())
        self.progress = 0.0
        try:
            problem = problem_of(self.image, hole, self._sources_for(fill))
            if fill.steers:
                check_takes_sketch(method)
                problem = problem._replace(sketch=sketch_of(fill.steers, problem, self.budget))
            solver = Solver(method, Router(self.backend), fill.seed, self.budget.memory, fill.variation)
            self.notes, joins = [], joins_of(self.image)
            prefill, notify = self._prefill_for(fill, method), self.notes.append
            if prefill.references:  # they are compared with the object, and not with an earlier fill
                self._restore(Step(self.planes), "pixels", hole)
            shares = inpaint_image(
                self.image, problem, solver, self.budget, joins, self._report, None, prefill, notify
            )
            self.notes += notes_on(prefill.references, shares)
            self._report(1, 1)  # a cancel may have come after the last report
        except BaseException:
            self._take_back(step)
            raise
        finally:
            self.progress = None
        return step

    def _prefill_for(self, fill: Fill, method: Method) -> Prefill:
        """Only the usual fill has references and a model, so that the variations offer something else."""
        if fill.variation != USUAL:
            return Prefill()
        references = (each.without(fill.objects, self.image, self.notes.append) for each in self.references)
        model = self.model if isinstance(method, Auto) and not fill.steers else None
        return Prefill(list(filter(None, references)), inpainter_in(Path(model)) if model else None)

    def _sources_for(self, fill: Fill) -> np.ndarray | None:
        sources = self.index.sources()
        if not fill.bystanders or self.index.blocks(SOURCE):  # the user's own choice comes first
            return sources
        if sources is None:
            sources = self.budget.array(self.marks.shape, bool)
            sources[:] = True
        for segment in fill.bystanders:
            segment.draw(sources, False)
        return sources

    def stop_if_cancelled(self) -> None:
        if self.cancel.is_set():
            raise Cancelled

    def _report(self, done: int, total: int) -> None:
        self.stop_if_cancelled()
        self.progress = done / total


def _whole(plane: np.ndarray) -> Box:
    return Box(0, plane.shape[0], 0, plane.shape[1])
