"""What the page may ask for, and the state that each answer carries."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..methods.names import METHODS, settings_for
from .strokes import checked_stroke
from .tiles import TILE
from .workspace import Entry, Workspace

Json = dict[str, Any]
Action = Callable[[Workspace, Entry, Json], Json | None]


def _stroke(workspace: Workspace, entry: Entry, given: Json) -> None:
    stroke, document = checked_stroke(given), entry.document
    if document.draw(stroke) and given.get("fill") and stroke.ink == "fill":
        _fill(workspace, entry, given)
        document.history.join_last_two()  # so that one undo takes back both


def _fill(workspace: Workspace, entry: Entry, given: Json) -> None:
    entry.document.fill(settings_for(given.get("method", "auto")), widen=given.get("widen") is not False)


def _save(workspace: Workspace, entry: Entry, given: Json) -> Json:
    path, notes = workspace.save(entry, given.get("original") is True, set(given.get("agreed", ())))
    return {"download": "picture", "notes": notes} if entry.download else {"notes": [f"Saved {path}", *notes]}


def _export_mask(workspace: Workspace, entry: Entry, given: Json) -> Json:
    path = workspace.export_mask(entry, set(given.get("agreed", ())))
    return {"download": "mask"} if entry.uploaded else {"notes": [f"Saved {path}"]}


def load_mask(workspace: Workspace, entry: Entry, path: Path) -> Json:
    return {
        "notes": [
            workspace.without_scratch(note) for note in entry.document.load_mask(path, workspace.options)
        ]
    }


ACTIONS: dict[str, Action] = {
    "stroke": _stroke,
    "fill": _fill,
    "another": lambda _, entry, given: entry.document.try_another(settings_for(given.get("method", "auto"))),
    "undo": lambda _, entry, given: entry.document.undo(),
    "redo": lambda _, entry, given: entry.document.redo(),
    "save": _save,
    "export-mask": _export_mask,
    "paired-mask": lambda workspace, entry, given: load_mask(workspace, entry, entry.mask_path),
}


def perform(entry: Entry, action: Callable[[], Json | None]) -> Json:
    """One change at a time."""
    with entry.lock:
        entry.document.cancel.clear()
        entry.document.changed, entry.document.changed_since = [], entry.document.version
        return action() or {}


def state_of(workspace: Workspace) -> Json:
    state: Json = {
        "methods": list(METHODS),
        "count": len(workspace.entries),
        "unsaved": workspace.unsaved_names(),
        "picture": None,
    }
    if workspace.entries:
        entry = workspace.entries[workspace.current]
        state |= {"index": workspace.current, "name": entry.name}
        state["picture"] = _state_of_picture(entry) if entry.tiles else None
    return state


def _state_of_picture(entry: Entry) -> Json:
    document, last_fill = entry.document, entry.document.history.last_fill
    changed = {(block.left // TILE, block.top // TILE) for block in list(document.changed)}
    return {
        "width": document.marks.shape[1],
        "height": document.marks.shape[0],
        "version": document.version,
        "changed": {"since": document.changed_since, "tiles": sorted(changed)},
        "busy": entry.lock.locked(),
        "progress": document.progress,
        "pending": bool(document.pending_blocks),
        "unsaved": document.unsaved,
        "canUndo": bool(document.history.done),
        "canRedo": bool(document.history.undone),
        "widened": last_fill.number if last_fill and document.taken_blocks else None,
        "canRetry": last_fill is not None,
        "uploaded": entry.uploaded,
        "out": entry.out.name,
        "pairedMask": entry.mask_path.name if entry.mask_path.is_file() else None,
    }
