"""The pictures that the editor may open, and where their results go. No other file can be named."""

import dataclasses
import re
import secrets
import tempfile
import threading
from pathlib import Path

import numpy as np

from ..batch.pairing import mask_name_for, pictures_without_masks
from ..files import storage
from ..files.formats import output_format
from ..files.options import Options
from ..files.storage import Room
from ..masks.saving import write_mask
from ..support.memory import default_budget
from ..tasks.outputs import is_original, left_out_of, losses_of, notes_on_left_out, write_copy
from .document import Document
from .tiles import Tiles


class Question(Exception):
    """Something that the user must agree to first. The answer goes by its `name`."""

    def __init__(self, name: str, text: str, action: str) -> None:
        super().__init__(text)
        self.name, self.action = name, action


@dataclasses.dataclass
class Entry:
    name: str
    path: Path
    out: Path
    mask_path: Path
    uploaded: bool = False  # it has no place of its own on this disk
    download: bool = False  # its result goes to the browser
    tiles: Tiles | None = None
    ours: set[Path] = dataclasses.field(default_factory=set)  # what we wrote, and may write again
    lock: threading.Lock = dataclasses.field(default_factory=threading.Lock)

    @property
    def document(self) -> Document:
        if self.tiles is None:
            raise ValueError(f"{self.name} is not open")
        return self.tiles.document

    @property
    def unsaved(self) -> bool:
        return self.tiles is not None and self.document.unsaved


class Workspace:
    def __init__(self, path: Path | None, out: Path | None, out_is_folder: bool, options: Options) -> None:
        self.options, self.current = options, 0
        self.entries: list[Entry] = []
        in_folder = path is not None and path.is_dir()
        self.out_folder = out if out and (out_is_folder or in_folder or out.is_dir()) else None
        self.out_file = None if self.out_folder else out
        if self.out_folder and self.out_folder.is_file():
            raise ValueError(f"{out}: is a file, and the results need a folder")
        if path and in_folder:
            names = pictures_without_masks(path.resolve(), self.out_folder and self.out_folder.resolve())
            self.entries = [self._entry(name, path / name, names) for name in names]
        elif path:
            self.entries = [self._entry(path.name, path, [file.name for file in path.parent.iterdir()])]
        self.scratch = tempfile.TemporaryDirectory(prefix="gpu-inpaint-")

    def _entry(self, name: str, path: Path, neighbours: list[str]) -> Entry:
        out = self.out_file or (self.out_folder / name if self.out_folder else _result_beside(path))
        return Entry(name, path, out, path.with_name(mask_name_for(name, neighbours)))

    def place_for(self, name: str) -> Path:
        """For an upload, whose name is only a label."""
        label = re.sub(r"[\x00-\x1f]", "", re.split(r"[/\\]", name)[-1]).lstrip(".")
        label = label.encode(errors="replace")[-200:].decode(errors="ignore") or "picture"
        folder = Path(self.scratch.name, secrets.token_hex(8))
        folder.mkdir()
        return folder / label

    def add(self, path: Path) -> None:
        """Open an upload. The file that `-o` names is for the first picture alone."""
        entry = self._entry(path.name, path, [])
        entry.uploaded, entry.download = True, not (self.out_folder or (self.out_file and not self.entries))
        if entry.download:
            entry.out = _result_beside(path)
        self._load(entry)
        self.entries.append(entry)
        self.open(len(self.entries) - 1)

    def add_sample(self) -> None:
        from skimage import data, io

        io.imsave(path := self.place_for("rocket.png"), data.rocket())
        self.add(path)

    def open(self, index: int) -> None:
        """Pictures that were only looked at are closed. The others keep their history."""
        self.current = index
        for entry in self.entries:
            untouched = entry.tiles is not None and entry.document.version == 0
            if untouched and entry is not self.entries[index] and not entry.lock.locked():
                entry.tiles = None
        with self.entries[index].lock:
            self._load(self.entries[index])

    def _load(self, entry: Entry) -> None:
        if entry.tiles is None:
            room = Room(self.options.memory or default_budget(), self.options.max_pixels)
            entry.tiles = Tiles(Document(entry.path, room, self.options.backend))

    def save(self, entry: Entry, replace_original: bool, agreed: set[str]) -> tuple[Path, list[str]]:
        """The file written, and notes on it."""
        document = entry.document
        out = entry.path if replace_original and not entry.uploaded else entry.out
        self._ask_to_replace(entry, out, agreed)
        format = output_format(out, entry.path)
        picture, no_hole = document.picture, np.broadcast_to(False, document.marks.shape)
        gone = left_out_of(picture, format) if is_original(out, entry.path) else ""
        lost = ", ".join(filter(None, [losses_of(picture, no_hole, format, None), gone]))
        if lost and "loss" not in agreed:
            raise Question("loss", f"As {format.name}, the saved file would lose {lost}.", "Save without")
        if self.out_folder and out.is_relative_to(self.out_folder):
            out.parent.mkdir(parents=True, exist_ok=True)
        notes = notes_on_left_out(picture, no_hole, format)
        notes += write_copy(picture, entry.path, out, format, document.room)
        entry.ours.add(out)
        document.saved_number = document.history.pixels_number
        return out, notes + ["Strokes that are not yet filled are not in the file."] * bool(
            document.pending_blocks
        )

    def export_mask(self, entry: Entry, agreed: set[str]) -> Path:
        mask = entry.document.mask()
        if not mask.any():
            raise ValueError("nothing is marked yet, so there is no mask to export")
        self._ask_to_replace(entry, entry.mask_path, agreed)
        write_mask(mask, entry.mask_path, overwrite=True)
        entry.ours.add(entry.mask_path)
        done = entry.document.history.done
        entry.document.exported_number = done[-1].number if done else 0
        return entry.mask_path

    def _ask_to_replace(self, entry: Entry, path: Path, agreed: set[str]) -> None:
        if path.exists() and path not in entry.ours and "replace" not in agreed:
            what = "is the original" if path.samefile(entry.path) else "exists already"
            raise Question("replace", f"{path.name} {what}. Replace it?", "Replace")
        if path.parent.exists():
            storage.check_destination(path, overwrite=True)

    def unsaved_names(self) -> list[str]:
        return [entry.name for entry in self.entries if entry.unsaved]

    def without_scratch(self, text: str) -> str:
        """An upload goes by its own name, not by where we put it."""
        return re.sub(re.escape(self.scratch.name) + r".\w{16}.", "", text)

    def close(self) -> None:
        self.scratch.cleanup()


def _result_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}_filled{path.suffix}")
