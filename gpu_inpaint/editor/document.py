"""One picture being edited: its pixels, its marks and their history."""

import threading
from pathlib import Path

import numpy as np

from ..backends.routing import Router
from ..files.formats import read_picture
from ..files.options import Options
from ..files.storage import Room
from ..masks.hole import Masker
from ..methods.base import Method
from ..regions.growth import grow_to_edges
from ..regions.pieces import Box
from ..support.bands import bands
from ..tasks.filling import Work, fill_picture, upright_gain
from ..tasks.gain import cells_of
from ..tasks.scenes import scene_of
from .history import History, Step, blocks_with
from .strokes import Stroke, drawn

# The bits of a mark: to be filled, filled already, never to be copied from, and added to the last fill
# by widening.
PENDING, FILLED, AVOID, TAKEN = 1, 2, 4, 8
_INKS = {"fill": PENDING, "avoid": AVOID, "erase": 0}


class Cancelled(Exception):
    pass


class Document:
    """Its changes must come one at a time. `cancel` and `progress` are for other threads."""

    def __init__(self, path: Path, room: Room, backend: str = "auto") -> None:
        self.path, self.room, self.backend = path, room, backend
        self.picture = read_picture(path, room)
        self.pixels = self.picture.upright
        self.marks = room.array(self.pixels.shape[:2], np.uint8)
        self.whole = Box(0, self.marks.shape[0], 0, self.marks.shape[1])
        self.history = History()
        self.originals: dict[Box, np.ndarray] = {}  # of the blocks that any fill has touched
        self.pending_blocks: set[Box] = set()
        self.avoided_blocks: set[Box] = set()
        self.taken_blocks: set[Box] = set()
        self.saved_number = self.exported_number = 0
        self.version = self.changed_since = 0
        self.changed: list[Box] = []  # the blocks in which it differs from that version
        self.progress: float | None = None
        self.cancel = threading.Event()

    @property
    def has_unsaved_fills(self) -> bool:
        return self.history.pixels_number != self.saved_number

    @property
    def unsaved(self) -> bool:
        """Strokes that wait count too, unless they are in an exported mask."""
        exported = bool(self.history.done) and self.history.done[-1].number == self.exported_number
        return self.has_unsaved_fills or (bool(self.pending_blocks) and not exported)

    def draw(self, stroke: Stroke) -> bool:
        """False if it changed nothing."""
        return self._mark(*drawn(stroke, self.marks.shape), _INKS[stroke.ink])

    def load_mask(self, path: Path, options: Options) -> list[str]:
        """Returns the notes on it."""
        notes: list[str] = []
        hole = Masker(self.picture, self.path, options, self.room, notes.append).hole(path).mask
        if not hole.any():
            raise ValueError(f"{path}: the mask is empty")
        self._mark(self.whole, hole, PENDING)
        return notes

    def _mark(self, box: Box, covered: np.ndarray, ink: int) -> bool:
        marks = self.marks[box.slices()] if covered.size else covered
        blocks = blocks_with(covered & (marks & (PENDING | AVOID) != ink), box) if covered.size else []
        if not blocks:
            return False
        step = Step()
        step.keep(self.marks, blocks)
        np.copyto(marks, marks & (FILLED | TAKEN) | ink, where=covered)
        self._record(step)
        return True

    def fill(self, method: Method, widen: bool = False) -> None:
        """`widen` does what `--grow auto` does."""
        if not self.pending_blocks:
            raise ValueError("nothing is marked yet; paint over what should go")
        parts = [(block, self.marks[block.slices()] & PENDING > 0) for block in self.pending_blocks]
        hole = self._plane_of(parts)
        if widen:
            grow_to_edges(scene_of(self.picture, hole, None))
            parts = [(block, np.array(hole[block.slices()])) for block in blocks_with(hole, self.whole)]
        self._fill(hole, parts, method, 0)

    def try_another(self, method: Method) -> None:
        """Fills the last hole again, as a step of its own, so that undo leads back to each attempt."""
        last = self.history.last_fill
        if last is None:
            raise ValueError("there is no fill to try again")
        self._fill(self._plane_of(last.hole), last.hole, method, last.seed + 1, again=True)

    def _plane_of(self, parts: list[tuple[Box, np.ndarray]]) -> np.ndarray:
        plane = self.room.array(self.marks.shape, bool)
        for block, part in parts:
            plane[block.slices()] = part
        return plane

    def _fill(
        self,
        hole: np.ndarray,
        parts: list[tuple[Box, np.ndarray]],
        method: Method,
        seed: int,
        again: bool = False,
    ) -> None:
        """`parts` are the hole's, by block."""
        blocks = [block for block, _ in parts]
        step = Step(hole=parts, seed=seed)
        step.keep(self.pixels, blocks)
        for _, block, values in step.kept:
            self.originals.setdefault(block, values.copy())
        if (gain := upright_gain(self.picture)) is not None:
            cells = cells_of(hole, gain, self.room)
            step.keep_gain(gain, blocks_with(cells, Box(0, cells.shape[0], 0, cells.shape[1])))
        self.progress = 0.0
        try:
            scene = scene_of(self.picture, hole, self._allowed())
            work = Work(Options(method=method, seed=seed), Router(self.backend), self.room, self._report)
            fill_picture(self.picture, scene, work)
            if again and all(
                self.pixels[block.slices()].tobytes() == was.tobytes() for _, block, was in step.kept
            ):
                raise ValueError("this method has no other answer here; choose another method")
        except BaseException:
            step.swap()
            self._note_change(blocks)  # a tile may have been read halfway through
            raise
        finally:
            self.progress = None
        if not again:
            self._mark_filled(parts, step)
        self._record(step)

    def _mark_filled(self, parts: list[tuple[Box, np.ndarray]], step: Step) -> None:
        step.keep(self.marks, list(self.taken_blocks.union(block for block, _ in parts)))
        for block in self.taken_blocks:
            self.marks[block.slices()] &= ~np.uint8(TAKEN)
        for block, part in parts:
            marks = self.marks[block.slices()]
            marks[part] = marks[part] & AVOID | np.where(marks[part] & PENDING, FILLED, FILLED | TAKEN)

    def _allowed(self) -> np.ndarray | None:
        if not self.avoided_blocks:
            return None
        allowed = self.room.array(self.marks.shape, bool)
        allowed[:] = True
        for block in self.avoided_blocks:
            allowed[block.slices()] = self.marks[block.slices()] & AVOID == 0
        return allowed

    def _report(self, done: int, total: int) -> None:
        if self.cancel.is_set():
            raise Cancelled
        self.progress = done / total

    def undo(self) -> None:
        if step := self.history.undo():
            self._note_change(step.blocks)

    def redo(self) -> None:
        if step := self.history.redo():
            self._note_change(step.blocks)

    def mask(self) -> np.ndarray:
        """All that is or will be filled."""
        mask = self.room.array(self.marks.shape, bool)
        for rows in bands(mask.shape):
            mask[rows] = self.marks[rows] & (PENDING | FILLED) > 0
        return mask

    def _record(self, step: Step) -> None:
        held = sum(values.nbytes for values in self.originals.values())
        self.history.add(step, self.room.memory // 4 - held)
        self._note_change(step.blocks)

    def _note_change(self, blocks: list[Box]) -> None:
        by_bit = {PENDING: self.pending_blocks, AVOID: self.avoided_blocks, TAKEN: self.taken_blocks}
        for bit, marked in by_bit.items():
            marked.difference_update(blocks)
            marked.update(block for block in blocks if (self.marks[block.slices()] & bit).any())
        self.version += 1
        self.changed += blocks
