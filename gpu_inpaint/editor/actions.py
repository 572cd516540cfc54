"""The actions that the page can request on an image."""

from collections.abc import Callable
from pathlib import Path

from ..dust.findings import Wanted
from ..masks.sources.objects import Objects
from ..methods.base import Method
from ..methods.names import settings_for
from ..methods.variations import LAST_VARIATION, VARIATION_NAMES
from ..models.weights import FOR_SELECTING, cached_file
from ..utils.checks import checked_flag, checked_share, checked_whole
from ..utils.errors import describe
from . import saving
from .entry import Entry
from .marks import LAST
from .review import Review, toggle_painted
from .selecting import Selecting
from .state import Json
from .steering import Steer, colour_under
from .strokes import Stroke, checked_stroke, drawn, prompt_of
from .variations import previews_of
from .workspace import Workspace

Action = Callable[[Workspace, Entry, Json], Json | None]


def perform(
    workspace: Workspace, entry: Entry, action: Callable[[], Json | None], ticket: object = None
) -> Json:
    """Perform one action at a time, and autosave its result before the page hears of it."""
    with workspace.opener.using(entry) as tiles:
        document, entry.running_ticket = tiles.document, ticket
        document.cancel.clear()
        if ticket is not None and ticket == entry.cancelled_ticket:
            document.cancel.set()
        document.changed, document.changed_since = set(), document.version
        document.notes = []
        try:
            answer = action() or {}
            return (
                answer | {"notes": [*answer.get("notes", ()), *document.notes]} if document.notes else answer
            )
        finally:
            entry.update_autosave()
            if document.changed and entry.review and entry.review.is_current:
                workspace.reviews.keep(entry)


def _method_in(given: Json) -> Method:
    return settings_for(given.get("method", "auto"))


def _stroke(workspace: Workspace, entry: Entry, given: Json) -> None:
    """Apply a stroke, after any that were `gathered` before it."""
    strokes, document = [checked_stroke(each) for each in (*given.get("gathered", ()), given)], entry.document
    if strokes[-1].ink == "restore":
        document.bring_back(strokes[-1])
    elif strokes[-1].ink == "choose":
        document.choose_fill(*strokes[-1].start_in(document.marks.shape))
    elif strokes[-1].ink in ("colour", "edge"):
        _steer(entry, strokes[-1], _method_in(given))
    elif document.draw(*strokes) and given.get("fill") and any(stroke.ink == "fill" for stroke in strokes):
        try:
            _fill(workspace, entry, given)
        except BaseException:
            document.undo()  # or the next stroke would fill this one too
            raise
        document.history.join_last_two()  # so that one undo takes back both


def _steer(entry: Entry, stroke: Stroke, method: Method) -> None:
    """Steer the fill. A click outside the last hole picks the colour, as does the start of a first stroke."""
    document = entry.document
    if stroke.ink == "edge":
        document.steer(Steer(stroke), method)
        return
    starts_outside = not document.marks[stroke.start_in(document.marks.shape)] & LAST
    if starts_outside and (stroke.is_click or entry.colour is None):
        entry.colour = colour_under(stroke, document.pixels)
        if stroke.is_click:
            return
    if entry.colour is None:
        raise ValueError("first click outside the hole, on the colour that it should show")
    box, covered = drawn(stroke, document.marks.shape)
    if document.last_fill and not (covered.size and (document.marks[box.slices()][covered] & LAST).any()):
        raise ValueError("paint the colour into the last hole, which is outlined")
    document.steer(Steer(stroke, entry.colour), method)


def _fill(workspace: Workspace, entry: Entry, given: Json) -> None:
    """Fill the marks. A selected object has its margin already, and widening it more would spill."""
    selecting = entry.current_selecting
    if selecting and selecting.is_marked:
        bystanders = selecting.bystanders()
        objects = Objects(remove=selecting.marked_kinds, models=workspace.models)
        entry.document.fill(_method_in(given), bystanders=bystanders, objects=objects)
    else:
        entry.document.fill(_method_in(given), widen=given.get("widen") is not False)


def _preview_variations(workspace: Workspace, entry: Entry, given: Json) -> Json:
    assert entry.tiles
    entry.previews = previews_of(entry.document, entry.tiles.display)
    fill = entry.document.last_fill
    assert fill
    about = {"version": entry.previews.version, "isWide": entry.previews.is_wide, "names": VARIATION_NAMES}
    return {"variations": about | {"current": fill.variation, "seed": fill.seed}}


def _vary(workspace: Workspace, entry: Entry, given: Json) -> None:
    entry.previews = None
    entry.document.vary(checked_whole("variation", given.get("variation"), 0, LAST_VARIATION))


def _selecting(workspace: Workspace, entry: Entry) -> Selecting:
    entry.selecting = entry.current_selecting or Selecting(entry.document, workspace.models)
    return entry.selecting


def _check_models(workspace: Workspace, entry: Entry, given: Json) -> Json:
    return {"needsDownload": not (workspace.models or all(map(cached_file, FOR_SELECTING)))}


def _select(workspace: Workspace, entry: Entry, given: Json) -> None:
    stroke = checked_stroke(given)
    box = prompt_of(stroke, entry.document.marks.shape)
    _selecting(workspace, entry).point_at(box, subtracts=stroke.ink == "erase")


def _select_people(workspace: Workspace, entry: Entry, given: Json) -> Json:
    count = _selecting(workspace, entry).add_people()
    found = f"Found {count} {'person' if count == 1 else 'people'}. Click on anyone who should stay."
    return {"notes": [found if count else "Found nobody."]}


def _find_dust(workspace: Workspace, entry: Entry, given: Json) -> Json:
    sensitivity = checked_share("sensitivity", given.get("sensitivity"))
    finder, cracks = workspace.finder, checked_flag("cracks", given.get("cracks", False))
    wanted = Wanted(finder.mask_dust or not (cracks and finder.mask_cracks), finder.dust_kind, cracks)
    notes = workspace.reviews.resume(entry)
    entry.document.changed = set()  # taking up a review is no decision, and changes no tile
    if not (entry.review and entry.review.is_current and entry.review.wanted == wanted):
        entry.review = Review(entry.document, wanted)
    notes += entry.review.find(sensitivity)
    outlines = [speck.outline for speck in entry.review.specks]
    return {"notes": notes, "dust": {"number": entry.review.number, "outlines": outlines}}


def _decide_dust(workspace: Workspace, entry: Entry, given: Json) -> None:
    review = entry.review_numbered(given.get("number"))
    speck = review.specks[checked_whole("speck", given.get("speck"), 0, len(review.specks) - 1)]
    review.decide(speck, checked_flag("isDust", given.get("isDust")))


def _reject_dust(workspace: Workspace, entry: Entry, given: Json) -> None:
    entry.review_numbered(given.get("number")).reject_within(checked_stroke(given))


def _fill_dust(workspace: Workspace, entry: Entry, given: Json) -> Json:
    """Fill the reviewed dust. An output folder gets the clean scans too, as in a batch."""
    dust, document = entry.review_numbered(given.get("number")).to_fill(), entry.document
    if dust or document.pending_blocks:
        document.fill(_method_in(given), given.get("widen") is not False, dust)
    entry.has_review_fill = True
    wants_result = workspace.out_folder is not None or entry.out.exists()
    needs_saving = document.unsaved or (wants_result and not entry.has_saved_result)
    if not needs_saving:
        workspace.reviews.keep(entry, is_finished=True)
    following = workspace.reviews.first_to_review(workspace.entries, workspace.entries.index(entry) + 1)
    return {"needsSaving": needs_saving, "next": following}


def _save(workspace: Workspace, entry: Entry, given: Json) -> Json:
    """Save the image. "Save as" also sets where later saves go."""
    try:
        target, agreed = _target_in(entry, given), set(given.get("agreed", ()))
        ends_review = entry.has_review_fill and target.path == entry.out and not target.download
        if ends_review and workspace.reviews.is_from_batch(entry):
            agreed.add("replace")
        notes = saving.save(entry, target, agreed, workspace.out_folder)
    except saving.Question:
        raise
    except Exception as error:
        entry.failure = workspace.store.without_folders(f"{entry.name} is not saved: {describe(error)}")
        return {"error": entry.failure}
    if ends_review:
        workspace.reviews.keep(entry, is_finished=True)
    if "to" in given and (entry.download or not target.download):
        entry.out, entry.download, entry.quality = target
        entry.unwritable = None
    if target.download:
        return {"download": "image", "notes": notes}
    return {"notes": [f"Saved {target.path}", *notes]}


def _target_in(entry: Entry, given: Json) -> saving.Destination:
    download = given.get("download") is True
    if "to" not in given:
        if given.get("original") is True and not entry.uploaded:
            return saving.Destination(entry.path, False, None)
        return saving.Destination(entry.out, entry.download or download, entry.quality)
    path, quality = Path(given["to"]).expanduser(), given.get("quality")
    if not path.suffix:
        raise ValueError("the name needs the extension of an image, such as .png")
    quality = None if quality is None else checked_whole("the quality", quality, 1, 100)
    return saving.Destination(Path(path.name) if download else entry.out.parent / path, download, quality)


def _export_mask(workspace: Workspace, entry: Entry, given: Json) -> Json:
    download = entry.uploaded or saving.refusal_of(entry.mask_path, None) is not None
    saving.export_mask(entry, download, set(given.get("agreed", ())))
    return {"download": "mask"} if download else {"notes": [f"Saved {entry.mask_path}"]}


def add_reference(workspace: Workspace, entry: Entry, path: Path) -> None:
    entry.document.add_reference(path)


def load_mask(workspace: Workspace, entry: Entry, path: Path) -> Json:
    notes = entry.document.load_mask(path, workspace.options)
    return {"notes": [workspace.store.without_folders(note) for note in notes]}


ACTIONS: dict[str, Action] = {
    "stroke": _stroke,
    "fill": _fill,
    "another": lambda _, entry, given: entry.document.try_another(_method_in(given)),
    "preview-variations": _preview_variations,
    "vary": _vary,
    "undo": lambda _, entry, given: entry.document.undo(),
    "redo": lambda _, entry, given: entry.document.redo(),
    "check-models": _check_models,
    "prepare-selection": lambda workspace, entry, given: _selecting(workspace, entry).prepare(),
    "select": _select,
    "next-outline": lambda workspace, entry, given: _selecting(workspace, entry).step(),
    "select-people": _select_people,
    "find-dust": _find_dust,
    "decide-dust": _decide_dust,
    "reject-dust": _reject_dust,
    "toggle-dust": lambda _, entry, given: toggle_painted(entry.document, checked_stroke(given)),
    "fill-dust": _fill_dust,
    "forget-references": lambda _, entry, given: entry.document.references.clear(),
    "save": _save,
    "export-mask": _export_mask,
    "paired-mask": lambda workspace, entry, given: load_mask(workspace, entry, entry.mask_path),
}
