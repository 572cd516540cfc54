"""Names an option in a message as its user would type it: as a Python keyword, or as a flag."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

uses_flags: ContextVar[bool] = ContextVar("uses_flags", default=False)
# A keyword takes a list, where its flag is repeated.
_SINGULARS = {"boxes": "box", "references": "reference", "reference_masks": "reference_mask"}


@contextlib.contextmanager
def naming_flags(wanted: bool = True) -> Iterator[None]:
    """Let the messages that are made inside this block name flags."""
    token = uses_flags.set(wanted)
    try:
        yield
    finally:
        uses_flags.reset(token)


def flag_of(keyword: str) -> str:
    return f"--{_SINGULARS.get(keyword, keyword).replace('_', '-')}"


def as_typed(keyword: str, value: object = None) -> str:
    """Return, for example, `grow='auto'` in Python and `--grow auto` on the command line."""
    if not uses_flags.get():
        return keyword if value is None else f"{keyword}={value!r}"
    return flag_of(keyword) if value is None or value is True else f"{flag_of(keyword)} {value}"
