"""Opens images from copies of their own, and closes those that do not fit in the memory."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

from ..io.formats import readable_format
from ..io.storage import MemoryBudget
from ..options import Options
from ..utils.memory import default_budget
from .autosave import AutosaveStore
from .document import Document
from .entry import Entry, stamp_of
from .parking import Parking
from .tiles import Tiles

_SHARE_OF_OTHERS = 1 / 8  # the share of the memory for the open images besides the current one
_MAX_OPEN, _MAX_UNTOUCHED = 50, 2  # each has a file open, and a copy on the disk


class Opener:
    def __init__(self, entries: list[Entry], store: AutosaveStore, options: Options) -> None:
        self.entries, self.store, self.options = entries, store, options
        self.memory, self.parking = options.memory or default_budget(), Parking(store.run)
        self._open: list[Entry] = []  # in the order of their last use
        self._lock = threading.Lock()  # for that list

    @contextlib.contextmanager
    def using(self, entry: Entry) -> Iterator[Tiles]:
        """Lock an image for one request, and open it if need be. Another tab may have had it closed."""
        with entry.lock:
            self._close_others_than(entry)
            yield entry.tiles or self.load(entry)

    def budget(self) -> MemoryBudget:
        others = int(_SHARE_OF_OTHERS * self.memory) if len(self.entries) > 1 else 0
        return MemoryBudget(self.memory - others, self.options.max_pixels)

    def load(self, entry: Entry) -> Tiles:
        if entry.autosave is None:
            self._copy_original(entry)
        try:
            document = self.document_of(entry.autosave.image if entry.autosave else entry.path)
            if entry.parked:
                self.parking.give_back(entry.parked, document)
        except BaseException:
            self._drop_copy(entry)
            raise
        entry.tiles = Tiles(document)
        return entry.tiles

    def document_of(self, path: Path) -> Document:
        return Document(path, self.budget(), self.options.backend, self.options.model)

    def _copy_original(self, entry: Entry) -> None:
        readable_format(entry.path)
        stamp = stamp_of(entry.path)
        if stamp != entry.seen:  # what was saved earlier is not in this image, so it is asked about again
            entry.seen, entry.parked, entry.ours, entry.saved_review = stamp, None, {}, None
        try:
            entry.autosave = self.store.new_autosave(entry.path.name)
            entry.autosave.copy(entry.path)
        except OSError as error:  # a full disk should not keep anyone from working
            self._drop_copy(entry)
            entry.note_autosave_error(error)

    def _drop_copy(self, entry: Entry) -> None:
        if entry.autosave and not (entry.uploaded or entry.unsaved):
            entry.autosave.delete()
            entry.autosave = None

    def _close_others_than(self, entry: Entry) -> None:
        """Close the images that were unused for longest. They keep their changes, but not their history."""
        with self._lock:
            others = [other for other in self._open if other is not entry]
            self._open = [*others, entry]
        held = untouched = 0
        for count, other in enumerate(reversed(others), 1):
            if not other.lock.acquire(blocking=False):
                continue
            try:
                if other.tiles:
                    if count > 1:
                        other.review = other.selecting = None
                    held, untouched = held + other.document.size, untouched + (not other.document.touched)
                    is_spare = untouched > _MAX_UNTOUCHED and not other.document.touched
                    if held > _SHARE_OF_OTHERS * self.memory or count > _MAX_OPEN or is_spare:
                        self._close(other)
            finally:
                other.lock.release()

    def _close(self, entry: Entry) -> None:
        """Close an image, unless that would lose anything."""
        if (entry.unsaved and entry.autosave is None) or (entry.delivery and not entry.delivery.is_over):
            return
        try:
            entry.parked = self.parking.put(entry.document) if entry.document.touched else None
        except OSError:
            return
        entry.tiles = entry.review = entry.selecting = entry.delivery = None
        if entry.autosave:
            entry.autosave.close()
        self._drop_copy(entry)
        with self._lock:
            self._open = [other for other in self._open if other is not entry]
