"""Tells whether a file or the settings are what they were."""

import contextlib
import dataclasses
import hashlib
import json
import os
from pathlib import Path
from typing import Any

from ..io import gdal
from ..masks.sources.colour import USUAL_TOLERANCE
from ..masks.sources.missing import Missing
from ..methods.names import name_of
from ..models.weights import FOR_SELECTING
from ..options import Options
from ..pipeline.process_file import Task
from ..utils.paths import change_time_ns

Fingerprint = dict[str, Any]
_NO_EFFECT_ON_RESULT = {"backend", "overwrite", "max_pixels", "memory", "models"}
_RECORDED_APART = {"method", "source", "sketch", "class_names", "references", "reference_masks", "model"}


def fingerprint_of(path: Path) -> Fingerprint:
    stamp = stamp_from(path)  # before reading, so that a change meanwhile shows later
    with path.open("rb") as file:
        return {"stamp": stamp, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


def is_fingerprint(value: Any) -> bool:
    stamp = value.get("stamp") if isinstance(value, dict) else None
    return isinstance(stamp, list) and len(stamp) == 3 and "sha256" in value


def matches(path: Path, fingerprint: Fingerprint, renamed: bool = False) -> bool:
    """Return whether a file is unchanged, reading it only if its stamp differs by more than a rename."""
    try:
        now, then = stamp_from(path), fingerprint["stamp"]
        if now[0] != then[0]:
            return False
        is_untouched = now[: 3 - renamed] == then[: 3 - renamed]
        return is_untouched or fingerprint_of(path)["sha256"] == fingerprint["sha256"]
    except OSError:
        return False


def stamp_from(path: Path) -> list[int]:
    """Return a value that changes whenever the file does. Reports and the editor's unsaved work store it."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, change_time_ns(path, status)]


def up_to_date(stamp: list[int] | None, path: Path) -> list[int] | None:
    """Return a stored stamp in today's form. On Windows, earlier releases ended it with the creation time."""
    with contextlib.suppress(OSError):
        status = path.stat()
        if stamp == [status.st_size, status.st_mtime_ns, status.st_ctime_ns]:
            return stamp_from(path)
    return stamp


def inputs_of(task: Task) -> dict[str, Path]:
    paths = {"picture": task.path, "source": task.options.source, "sketch": task.options.sketch}
    paths |= {"review": task.review, "class_names": task.options.class_names, "model": task.options.model}
    for number, (path, masks, is_neighbour) in enumerate(task.references, 1):
        role = f"{'neighbour' if is_neighbour else 'reference'} {number}"
        if not is_neighbour or os.access(path, os.R_OK):  # one that cannot be read is passed over
            paths |= {role: path} | {f"{role} mask {count}": mask for count, mask in enumerate(masks, 1)}
    paths |= {f"mask {number}" if number > 1 else "mask": mask for number, mask in enumerate(task.masks, 1)}
    for suffix in (gdal.METADATA_SUFFIX, gdal.MASK_SUFFIX) if task.options.uses(Missing) else ():
        paths[suffix] = gdal.beside(task.path, suffix)
    return {role: Path(path) for role, path in paths.items() if path}


def settings_of(options: Options) -> dict[str, Any]:
    """Return the settings that differ from the defaults, so that an option added later redoes nothing."""

    def changed(settings: Any) -> dict[str, Any]:
        values = ((field, getattr(settings, field.name)) for field in dataclasses.fields(settings))
        return {field.name: value for field, value in values if value != field.default}

    settings = changed(options)
    for source in settings.pop("sources", ()):
        settings |= changed(source)
    for name in _NO_EFFECT_ON_RESULT | _RECORDED_APART:
        settings.pop(name, None)
    if settings.get("tolerance") == USUAL_TOLERANCE:  # version 1 reports never name it
        del settings["tolerance"]
    if options.objects.is_given:
        settings["revisions"] = {model.repository: model.revision for model in FOR_SELECTING}
    settings |= {"method": name_of(options.method), "options": changed(options.method)}
    return dict(json.loads(json.dumps(settings)))  # as a report gives them back
