"""The pictures that the editor may open, which of them are open, and the work that it offers back."""

import contextlib
import filecmp
import os
import re
import threading
from collections.abc import Iterator
from pathlib import Path

from ..batch.pairing import mask_name_for, mask_names_for, pictures_without_masks
from ..files.formats import checked_suffix, output_format, readable_format
from ..files.options import Options
from ..files.storage import Room
from ..support.memory import default_budget
from .document import Document
from .entry import Entry, stamp_of
from .journal import read_blocks
from .keeping import Keep, Offer, Store
from .parking import Parking
from .saving import problem_with
from .tiles import Tiles

_RESULT = "_filled"
_SHARE_OF_OTHERS = 1 / 8  # of the memory: for the open pictures besides the one in hand
_MOST_OPEN, _MOST_UNTOUCHED = 50, 2  # each has a file open, and a copy on the disk


class Workspace:
    def __init__(self, path: Path | None, out: Path | None, out_is_folder: bool, options: Options) -> None:
        self.options, self.memory = options, options.memory or default_budget()
        self.current = 0  # where a new tab begins
        self.entries: list[Entry] = []
        in_folder = path is not None and path.is_dir()
        self.out_folder = out if out and (out_is_folder or in_folder or out.is_dir()) else None
        self.out_file = None if self.out_folder else out
        if path and in_folder:
            names = pictures_without_masks(path.resolve(), self.out_folder and self.out_folder.resolve())
            masks = mask_names_for(names)
            self.entries = [self._entry(name, path / name, masks[name]) for name in _without_results(names)]
        elif path:
            self.entries = [self._entry_for_file(path)]
        self._check_output(None if in_folder else path)

        self.store = Store()
        self.parking = Parking(self.store.run)
        self.offers = {offer.keep.folder.name: offer for offer in self.store.offers()}
        self.offered: dict[str, int] = {}  # the picture that an offer is for, if it is among ours
        self._open: list[Entry] = []  # in the order of their last use
        self._lock = threading.Lock()  # for that list, and for adding entries
        self._match_offers_by_path()
        self.current = min(self.offered.values(), default=0)

    def _entry(self, name: str, path: Path, mask_name: str) -> Entry:
        out = self.out_file or (self.out_folder / name if self.out_folder else _result_beside(path))
        return Entry(name, path, out, path.with_name(Path(mask_name).name))

    def _entry_for_file(self, path: Path) -> Entry:
        neighbours = [file.name for file in path.parent.glob("*")]
        return self._entry(path.name, path, mask_name_for(path.name, neighbours))

    def _check_output(self, picture: Path | None) -> None:
        """Now, and not after the work."""
        if self.out_file and picture:
            output_format(self.out_file, picture)
        elif self.out_file and self.out_file.suffix:
            checked_suffix(self.out_file.suffix)
        out = self.out_file or (self.out_folder and self.out_folder / "NAME")
        if out and (problem := problem_with(out, self.out_folder)):
            raise ValueError(problem)

    def warnings(self) -> list[str]:
        """For the terminal, at the start."""
        warnings = list(self.store.warnings)
        if names := sorted({self.entries[index].name for index in self.offered.values()}):
            warnings.append(f"there is unsaved work on {', '.join(names)}; the page offers it back")
        if self.entries and (problem := problem_with(self.entries[self.current].out, self.out_folder)):
            warnings.append(f"{problem}; pass -o, or use Save as or Download in the page")
        return warnings

    def place_for(self, name: str) -> Keep:
        """For an upload, whose name is only a label."""
        label = re.sub(r"[\x00-\x1f]", "", re.split(r"[/\\]", name)[-1]).lstrip(".")
        return self.store.new_keep(label.encode(errors="replace")[-200:].decode(errors="ignore") or "picture")

    def add(self, keep: Keep) -> int:
        """Opens an upload, and returns its index."""
        entry = self._entry_for_upload(keep)
        self._load(entry)
        return self._append(entry)

    def add_sample(self) -> int:
        from skimage import data, io

        keep = self.place_for("rocket.png")
        io.imsave(keep.picture, data.rocket())
        return self.add(keep)

    def _entry_for_upload(self, keep: Keep) -> Entry:
        """The file that `-o` names is for the first picture alone."""
        entry = self._entry_for_file(keep.picture)
        entry.keep, entry.uploaded = keep, True
        entry.download = not (self.out_folder or (self.out_file and not self.entries))
        if entry.download:
            entry.out = _result_beside(Path(entry.name))
        return entry

    def _append(self, entry: Entry) -> int:
        with self._lock:
            self.entries.append(entry)
            index = len(self.entries) - 1
        self.open(index)
        return index

    def open(self, index: int) -> None:
        self.current, entry = index, self.entries[index]
        with self.using(entry):
            self._match_offers_by_content(entry, index)
            problem = None if entry.download else problem_with(entry.out, self.out_folder)
            entry.unwritable = problem and f"{problem}. Use Save as, or Download."

    @contextlib.contextmanager
    def using(self, entry: Entry) -> Iterator[Tiles]:
        """One user at a time. The picture is opened if need be: another tab may have had it closed."""
        with entry.lock:
            self._make_room_beside(entry)
            yield entry.tiles or self._load(entry)

    def room(self) -> Room:
        others = int(_SHARE_OF_OTHERS * self.memory) if len(self.entries) > 1 else 0
        return Room(self.memory - others, self.options.max_pixels)

    def _load(self, entry: Entry) -> Tiles:
        if entry.keep is None:
            self._copy_original(entry)
        try:
            document = self._document_of(entry.keep.picture if entry.keep else entry.path)
            if entry.parked:
                self.parking.give_back(entry.parked, document)
        except BaseException:
            self._drop_copy(entry)
            raise
        entry.tiles = Tiles(document)
        return entry.tiles

    def _document_of(self, path: Path) -> Document:
        return Document(path, self.room(), self.options.backend)

    def _copy_original(self, entry: Entry) -> None:
        readable_format(entry.path)
        stamp = stamp_of(entry.path)
        if stamp != entry.seen:  # what was saved earlier is not in this picture, so it is asked about again
            entry.seen, entry.parked, entry.ours = stamp, None, {}
        try:
            entry.keep = self.store.new_keep(entry.path.name)
            entry.keep.copy(entry.path)
        except OSError as error:  # a full disk should not keep anyone from working
            self._drop_copy(entry)
            entry.note_unkept(error)

    def _drop_copy(self, entry: Entry) -> None:
        if entry.keep and not (entry.uploaded or entry.unsaved):
            entry.keep.delete()
            entry.keep = None

    def _make_room_beside(self, entry: Entry) -> None:
        """Closes the pictures unused for longest. They keep their changes, but not their history."""
        with self._lock:
            others = [other for other in self._open if other is not entry]
            self._open = [*others, entry]
        held = untouched = 0
        for count, other in enumerate(reversed(others), 1):
            if not other.lock.acquire(blocking=False):
                continue
            try:
                if other.tiles:
                    other.review = None if count > 1 else other.review
                    held, untouched = held + other.document.size, untouched + (not other.document.touched)
                    is_spare = untouched > _MOST_UNTOUCHED and not other.document.touched
                    if held > _SHARE_OF_OTHERS * self.memory or count > _MOST_OPEN or is_spare:
                        self._close(other)
            finally:
                other.lock.release()

    def _close(self, entry: Entry) -> None:
        """Unless that would lose anything."""
        if (entry.unsaved and entry.keep is None) or (entry.delivery and not entry.delivery.is_over):
            return
        try:
            entry.parked = self.parking.put(entry.document) if entry.document.touched else None
        except OSError:
            return
        entry.tiles = entry.review = entry.delivery = None
        if entry.keep:
            entry.keep.close()
        self._drop_copy(entry)
        with self._lock:
            self._open = [other for other in self._open if other is not entry]

    def _match_offers_by_path(self) -> None:
        if self.offers:
            indexes = {os.path.realpath(entry.path): index for index, entry in enumerate(self.entries)}
            paths = {key: offer.about.path or "" for key, offer in self.offers.items()}
            self.offered = {key: indexes[path] for key, path in paths.items() if path in indexes}

    def _match_offers_by_content(self, entry: Entry, index: int) -> None:
        """A dropped picture has no path to go by, and neither has one that was moved."""
        for key, (keep, about) in list(self.offers.items()):
            may_be_it = entry.uploaded or not Path(about.path or "").is_file()
            with contextlib.suppress(OSError):
                if may_be_it and filecmp.cmp(keep.picture, entry.document.path, shallow=False):
                    self.offered.setdefault(key, index)

    def restore(self, key: str) -> int:
        """Takes up the work on offer, and returns its picture's index."""
        offer, index = self._offer(key), self.offered.get(key)
        if index is not None and self.entries[index].unsaved:
            raise ValueError(f"save or undo the changes to {self.entries[index].name} first")
        keep = self.store.adopt(offer)
        self.offers[key] = offer._replace(keep=keep)  # in case it cannot be opened
        document = self._document_of(keep.picture)
        document.take_up(read_blocks(keep.journal_path), offer.about.has_unsaved_fills)
        if index is not None:
            entry = self.entries[index]
        elif offer.about.path:
            entry = self._entry_for_file(Path(offer.about.path))
        else:
            entry = self._entry_for_upload(keep)
        with entry.lock:
            if entry.keep and entry.keep is not keep:
                entry.keep.delete()
            entry.keep, entry.tiles, entry.review, entry.ours = keep, Tiles(document), None, {}
            if offer.about.path == os.path.realpath(entry.path):
                entry.seen = offer.about.stamp
        self._withdraw(key)
        if index is None:
            return self._append(entry)
        self.open(index)
        return index

    def discard(self, key: str) -> None:
        offer = self._offer(key)
        self._withdraw(key)
        self.store.adopt(offer).delete()

    def _offer(self, key: str) -> Offer:
        if key not in self.offers:
            raise ValueError("that work has been restored or discarded already")
        return self.offers[key]

    def _withdraw(self, key: str) -> None:
        self.offers.pop(key, None)
        self.offered.pop(key, None)

    def unsaved_names(self) -> list[str]:
        return [entry.name for entry in self.entries if entry.unsaved]

    @property
    def keeps_all_work(self) -> bool:
        """Whether the next run could offer back all that is unsaved."""
        return self.store.is_lasting and not any(entry.unsaved and entry.unkept for entry in self.entries)

    def abandon(self) -> None:
        """Tidies the disk for an exit that waits for nothing, not even for a save."""
        for entry in self.entries:
            if entry.partial:
                with contextlib.suppress(OSError):
                    entry.partial.unlink()
        self.store.close()

    def close(self) -> None:
        for entry in self.entries:
            if entry.keep and not entry.lock.locked():
                entry.keep.close()
        self.parking.file.close()
        self.store.close()


def _result_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}{_RESULT}{path.suffix}")


def _without_results(names: list[str]) -> list[str]:
    """A result may have been saved in another format than its picture's."""
    stems = {name: name.removesuffix(Path(name).suffix) for name in names}
    results = {stem + _RESULT for stem in stems.values()}
    return [name for name in names if stems[name] not in results]
