"""Checks on single values. Each takes the name to use in its error, and returns the value to keep."""

import numbers
import os
import re
from collections.abc import Iterable
from typing import Any

from .keywords import as_typed

BACKENDS = ("auto", "cuda", "cpu", "numpy")
MAX_SEED = 2**64 - 1


def checked_whole(name: str, value: Any, low: int, high: int) -> int:
    wanted = f"{name} must be a whole number from {low} to {high}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(wanted)
    if not low <= int(value) <= high:
        raise ValueError(wanted)
    return int(value)


def checked_share(name: str, value: Any) -> float:
    wanted = f"{name} must be a number from 0 to 1, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(wanted)
    if not 0 <= float(value) <= 1:
        raise ValueError(wanted)
    return float(value)


def checked_flag(name: str, value: Any) -> bool:
    if type(value).__name__ not in ("bool", "bool_"):  # Python's or NumPy's
        raise TypeError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def checked_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def checked_backend(name: str, value: Any) -> str:
    return checked_choice(name, value, BACKENDS)


def checked_dust_kind(name: str, value: Any) -> str:
    return checked_choice(name, value, ("film", "sensor"))


def checked_items(name: str, value: Any) -> list[str]:
    """Return the words or numbers of a list, or of texts in which commas or semicolons part them."""
    items = value.tolist() if hasattr(value, "tolist") else value
    items = [items] if isinstance(items, str | int) else items
    if not isinstance(items, Iterable):
        raise TypeError(f"{name} must be a text or a list, not {value!r}")
    texts = [str(item) for item in items]
    parts = [part.strip() for text in texts for part in re.split("[,;]", text) if part.strip()]
    if texts and not parts:
        raise ValueError(f"{name} is empty")
    return parts


def checked_path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a path, not {type(value).__name__}")
    return os.fsdecode(value)


def checked_absolute_path(name: str, value: Any) -> str:
    return os.path.abspath(checked_path(name, value))  # noqa: PTH100 (a link keeps its name)


def check_mask_for_each(references: int, masks: int) -> None:
    if masks not in (0, references):
        wanted = f"{as_typed('reference_masks')} needs a mask, or none, for each of {as_typed('references')}"
        raise ValueError(f"{wanted}, but there are {masks} for {references}")


def check_callback(progress: Any) -> None:
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be None or a function of (done, total), not {progress!r}")
