"""Turns a method's name and parameters into its settings."""

import dataclasses
from typing import Any

from .. import methods
from ..utils.keywords import as_typed
from .base import Method
from .patchmatch.auto import Auto

_PUBLISHED = {
    "criminisi": "Criminisi",
    "multipatch": "Multipatch",
    "offsets": "Offsets",
    "angle-aware": "AngleAware",
    "sequenced": "Sequenced",
    "irregular": "Irregular",
}
METHODS = ("auto", *_PUBLISHED)


def class_of(name: str) -> type[Method]:
    return Auto if name == "auto" else getattr(methods, _PUBLISHED[name])


def name_of(method: Method) -> str:
    return next(name for name in METHODS if isinstance(method, class_of(name)))


def settings_for(method: str | Method, options: dict[str, Any] | None = None) -> Method:
    if isinstance(method, Method):
        return method
    wanted = f"{as_typed('method')} must be one of {', '.join(METHODS)}"
    if not isinstance(method, str):
        raise TypeError(f"{wanted} or a method's settings, such as Criminisi(), not {method!r}")
    if method not in METHODS:
        raise ValueError(f"{wanted}, not {method!r}")
    known = [field.name for field in dataclasses.fields(class_of(method))]
    for name in options or {}:
        if name not in known:
            raise ValueError(f"{method} has no option {name!r}; it takes {', '.join(known) or 'none'}")
    return class_of(method)(**options or {})


def check_takes_variation(method: Method, variation: int) -> None:
    if variation and not isinstance(method, Auto):
        raise ValueError(f"only the method auto has variations, and {name_of(method)} does not")


def check_takes_sketch(method: Method) -> None:
    if not isinstance(method, Auto):
        raise ValueError(f"only the method auto follows a sketch, and {name_of(method)} does not")


def check_takes_model(method: Method, has_sketch: bool) -> None:
    if not isinstance(method, Auto):
        raise ValueError(f"only the method auto follows a model, and {name_of(method)} does not")
    if has_sketch:
        raise ValueError(
            f"give {as_typed('sketch')} or {as_typed('model')}, not both: a model draws the sketch"
        )
