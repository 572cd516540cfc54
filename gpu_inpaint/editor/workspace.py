"""The images that the editor may open, and where their results go. No other file can be read."""

import contextlib
import dataclasses
import re
import sys
import threading
from pathlib import Path

from ..batch.fingerprints import up_to_date
from ..batch.pairing import images_without_masks, mask_name_for, mask_names_for
from ..io.formats import checked_suffix, output_format
from ..options import Options
from ..pipeline.references import check_prefill
from ..utils.paths import identity_of
from .autosave import Autosave, AutosaveStore
from .entry import Entry
from .journal import read_blocks
from .offers import Offers
from .opening import Opener
from .review_files import ReviewFiles
from .saving import refusal_of
from .tiles import Tiles

_RESULT = "_filled"


class Workspace:
    def __init__(self, path: Path | None, out: Path | None, out_is_folder: bool, options: Options) -> None:
        self.finder = options.dust  # what a review looks for
        self.models = options.objects.models
        self.options = dataclasses.replace(options, sources=Options.sources)
        check_prefill(options)
        self.entries: list[Entry] = []
        in_folder = path is not None and path.is_dir()
        self.out_folder = out if out and (out_is_folder or in_folder or out.is_dir()) else None
        self.out_file = None if self.out_folder else out
        if path and in_folder:
            names = images_without_masks(path.resolve(), self.out_folder and self.out_folder.resolve())
            masks = mask_names_for(names)
            self.entries = [self._entry(name, path / name, masks[name]) for name in _without_results(names)]
        elif path:
            self.entries = [self._entry_for_file(path)]
        self._check_output(None if in_folder else path)

        self.store = AutosaveStore()
        self.opener, self.offers = Opener(self.entries, self.store, options), Offers(self.store, self.entries)
        own_folder = path if path and in_folder else self.entries[0].out.parent if path else Path()
        self.reviews = ReviewFiles(self.out_folder or own_folder)
        # Where a new tab begins.
        self.current = min(
            self.offers.indexes.values(), default=self.reviews.first_to_review(self.entries) or 0
        )
        self._lock = threading.Lock()  # for adding entries

    def _entry(self, name: str, path: Path, mask_name: str) -> Entry:
        out = self.out_file or (self.out_folder / name if self.out_folder else _result_beside(path))
        return Entry(name, path, out, path.with_name(Path(mask_name).name))

    def _entry_for_file(self, path: Path) -> Entry:
        neighbours = [file.name for file in path.parent.glob("*")]
        return self._entry(path.name, path, mask_name_for(path.name, neighbours))

    def _check_output(self, image: Path | None) -> None:
        """Check the output now, and not after the user's work."""
        if self.out_file and image:
            output_format(self.out_file, image)
        elif self.out_file and self.out_file.suffix:
            checked_suffix(self.out_file.suffix)
        out = self.out_file or (self.out_folder and self.out_folder / "NAME")
        if out and (refusal := refusal_of(out, self.out_folder)):
            raise ValueError(refusal)

    def warnings(self) -> list[str]:
        """Return the warnings to print on the terminal at the start."""
        warnings = list(self.store.warnings)
        if names := sorted({self.entries[index].name for index in self.offers.indexes.values()}):
            warnings.append(f"there is unsaved work on {', '.join(names)}; the page offers it back")
        if self.entries and (refusal := refusal_of(self.entries[self.current].out, self.out_folder)):
            warnings.append(f"{refusal}; pass -o, or use Save as or Download in the page")
        return warnings

    def place_for(self, name: str) -> Autosave:
        """Return a private place for an upload, whose name is only a label."""
        label = re.sub(r"[\x00-\x1f]", "", re.split(r"[/\\]", name)[-1]).lstrip(".")
        if sys.platform == "win32":  # it forbids these signs, and takes a name such as NUL.png for a device
            label = re.sub(r'[<>:"|?*]', "_", label).rstrip(". ")
            label = re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))", "_", label)
        return self.store.new_autosave(
            label.encode(errors="replace")[-200:].decode(errors="ignore") or "image"
        )

    def add(self, autosave: Autosave) -> int:
        """Open an upload, and return its index."""
        entry = self._entry_for_upload(autosave)
        self.opener.load(entry)
        return self._append(entry)

    def add_sample(self) -> int:
        from skimage import data, io

        autosave = self.place_for("rocket.png")
        io.imsave(autosave.image, data.rocket())
        return self.add(autosave)

    def _entry_for_upload(self, autosave: Autosave) -> Entry:
        """Return the entry for an upload. The file that `-o` names is for the first image only."""
        entry = self._entry_for_file(autosave.image)
        entry.autosave, entry.uploaded = autosave, True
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
        with self.opener.using(entry):
            self.offers.match_by_content(entry, index)
            refusal = None if entry.download else refusal_of(entry.out, self.out_folder)
            entry.unwritable = refusal and f"{refusal}. Use Save as, or Download."

    def restore(self, key: str) -> int:
        """Restore the work on offer, and return its image's index."""
        index = self.offers.indexes.get(key)
        if index is not None and self.entries[index].unsaved:
            raise ValueError(f"save or undo the changes to {self.entries[index].name} first")
        autosave, about = self.offers.claim(key)
        document = self.opener.document_of(autosave.image)
        document.take_up(read_blocks(autosave.journal_path), about.has_unsaved_fills)
        if index is not None:
            entry = self.entries[index]
        elif about.path:
            entry = self._entry_for_file(Path(about.path))
        else:
            entry = self._entry_for_upload(autosave)
        with entry.lock:
            if entry.autosave and entry.autosave is not autosave:
                entry.autosave.delete()
            entry.autosave, entry.tiles, entry.review, entry.ours = autosave, Tiles(document), None, {}
            if about.path and identity_of(about.path) == identity_of(entry.origin):
                entry.seen = up_to_date(about.stamp, Path(entry.origin))
        self.offers.withdraw(key)
        if index is None:
            return self._append(entry)
        self.open(index)
        return index

    def unsaved_names(self) -> list[str]:
        return [entry.name for entry in self.entries if entry.unsaved]

    @property
    def autosaves_all_work(self) -> bool:
        """Return whether the next run could offer back all that is unsaved."""
        has_failed = any(entry.unsaved and entry.autosave_error for entry in self.entries)
        return self.store.is_lasting and not has_failed

    def abandon(self) -> None:
        """Tidy the disk for an exit that waits for nothing, not even for a save."""
        for entry in self.entries:
            if entry.partial:
                with contextlib.suppress(OSError):
                    entry.partial.unlink()
        self.store.close()

    def close(self) -> None:
        for entry in self.entries:
            if entry.autosave and not entry.lock.locked():
                entry.autosave.close()
        self.opener.parking.file.close()
        self.store.close()


def _result_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}{_RESULT}{path.suffix}")


def _without_results(names: list[str]) -> list[str]:
    """Leave out the names of earlier results, which may be in another format than their images."""
    stems = {name: name.removesuffix(Path(name).suffix) for name in names}
    results = {stem + _RESULT for stem in stems.values()}
    return [name for name in names if stems[name] not in results]
