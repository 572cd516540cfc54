"""Describes the editor's state in each answer to the page. Each tab shows an image of its own."""

import os
from pathlib import Path
from typing import Any

from ..batch.fingerprints import up_to_date
from ..io.formats import FORMATS
from ..io.formats.unreadable import missing_codec
from .autosave import Offer
from .entry import Entry, stamp_of
from .marks import TAKEN
from .tiles import TILE, Tiles
from .workspace import Workspace

Json = dict[str, Any]

METHOD_USES = {
    "auto": "Nearly everything",
    "criminisi": "A baseline; every filled pixel is an exact copy",
    "multipatch": "Images with both flat and detailed areas",
    "offsets": "Patterns that repeat",
    "angle-aware": "Small lost blocks, and motifs that recur turned",
    "sequenced": "Strong edges through thin damage",
    "irregular": "Holes across the borders of distinct regions",
}


def catalogue_of(workspace: Workspace) -> Json:
    """Return what seldom changes: the methods, the formats, the images' names and the flags of the review."""
    formats = [
        {"name": format.name, "suffixes": format.suffixes, "takesQuality": format.takes_quality}
        for format in FORMATS
        if not missing_codec(format.name)
    ]
    finder, names = workspace.finder, [entry.name for entry in workspace.entries]
    review = {"isOn": finder.is_given, "sensitivity": finder.sensitivity, "cracks": finder.mask_cracks}
    return {"methods": METHOD_USES, "formats": formats, "names": names, "review": review}


def state_of(workspace: Workspace, index: int) -> Json:
    """Return the state for a tab that shows that image. With no image open, all unsaved work is on offer."""
    entries, offered = list(workspace.entries), dict(workspace.offers.indexes)
    unsaved = [number for number, entry in enumerate(entries) if entry.unsaved]
    every = dict(workspace.offers.by_key)
    offers = {key: offer for key, offer in every.items() if not entries or offered.get(key) == index}
    state: Json = {
        "count": len(entries),
        "unsaved": [entries[number].name for number in unsaved],
        "unsavedIndexes": unsaved + list(offered.values()),
        "failures": [
            {"index": number, "text": each.failure} for number, each in enumerate(entries) if each.failure
        ],
        "offers": [{"key": key} | _state_of_offer(offer) for key, offer in offers.items()],
        "image": None,
    }
    if entries:
        entry, tiles = entries[index], entries[index].tiles
        state |= {"index": index, "name": entry.name, "image": tiles and _state_of_image(entry, tiles)}
        warnings = entry.unwritable, entry.autosave_error, entry.review_error
        state["warnings"] = [workspace.store.without_folders(text) for text in warnings if text]
    return state


def _folder_of(out: Path) -> Path:
    try:
        return out.absolute().parent
    except OSError:  # the working folder is gone
        return Path.home()


def _state_of_offer(offer: Offer) -> Json:
    about = offer.about
    path = Path(about.path) if about.path else None
    has_changed = path is not None and stamp_of(path) not in (None, up_to_date(about.stamp, path))
    return {"name": about.file, "time": about.time, "fileHasChanged": has_changed}


def _state_of_image(entry: Entry, tiles: Tiles) -> Json:
    document, review, colour = tiles.document, entry.review, entry.colour
    last_fill, selecting = document.last_fill, entry.current_selecting
    dust = None
    if review and review.is_current:
        dust = {"number": review.number, "states": [review.state_of(speck) for speck in review.specks]}
    changed = {(plane, box.left // TILE, box.top // TILE) for plane, box in document.changed.copy()}
    return {
        "number": document.number,
        "width": document.marks.shape[1],
        "height": document.marks.shape[0],
        "stretched": tiles.display.is_stretched,
        "version": document.version,
        "changed": {"since": document.changed_since, "tiles": sorted(changed)},
        "busy": entry.lock.locked(),
        "progress": document.progress,
        "pending": bool(document.pending_blocks),
        "unsaved": document.unsaved,
        "canUndo": bool(document.history.done),
        "canRedo": bool(document.history.undone),
        "widened": last_fill.attempts.number if last_fill and document.index.blocks(TAKEN) else None,
        "references": [reference.path.name for reference in document.references],
        "canRetry": last_fill is not None,
        "colour": None if colour is None else tiles.display.shown(colour[None, None]).getpixel((0, 0)),
        "dust": dust,
        "selection": {
            "pixels": document.history.pixels_number,
            "isPrepared": bool(selecting and selecting.is_prepared),
            "canStep": bool(selecting and selecting.can_step),
        },
        "uploaded": entry.uploaded,
        "out": entry.out.name,
        "outFolder": str(_folder_of(entry.out)),
        "quality": entry.quality,
        "pairedMask": entry.mask_path.name if os.path.isfile(entry.mask_path) else None,  # noqa: PTH113
    }
