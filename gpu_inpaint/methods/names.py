"""From a method's name and options to its settings."""

import dataclasses
from typing import Any

from . import AngleAware, Criminisi, Irregular, Multipatch, Offsets, Sequenced
from .auto import Auto
from .base import Method

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "criminisi": Criminisi,
    "multipatch": Multipatch,
    "offsets": Offsets,
    "angle-aware": AngleAware,
    "sequenced": Sequenced,
    "irregular": Irregular,
}


def name_of(method: Method) -> str:
    return next(name for name, kind in METHODS.items() if isinstance(method, kind))


def settings_for(method: str | Method, options: dict[str, Any] | None = None) -> Method:
    wanted = f"method must be one of {', '.join(METHODS)} or a method's settings, such as Criminisi()"
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise TypeError(f"{wanted}, not {method!r}")
    if method not in METHODS:
        raise ValueError(f"{wanted}, not {method!r}")
    known = [field.name for field in dataclasses.fields(METHODS[method])]
    for name in options or {}:
        if name not in known:
            raise ValueError(f"{method} has no option {name!r}; it takes {', '.join(known) or 'none'}")
    return METHODS[method](**options or {})


def check_takes_sketch(method: Method) -> None:
    if not isinstance(method, Auto):
        raise ValueError(f"only the method auto follows a sketch, and {name_of(method)} does not")
