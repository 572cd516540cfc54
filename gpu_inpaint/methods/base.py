"""What all methods' settings share: checked, frozen fields."""

import abc
import dataclasses
import numbers
from typing import Any

import numpy as np

from ..arguments import checked_flag
from ..window import Run, Window


def option(default: Any, low: float, high: float, *, odd: bool = False, words: tuple[Any, ...] = ()) -> Any:
    """A number within low..high, whole if `low` is an int, or else one of `words`."""
    return dataclasses.field(default=default, metadata={"low": low, "high": high, "odd": odd, "words": words})


@dataclasses.dataclass(frozen=True, kw_only=True)
class Method(abc.ABC):
    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            checked = (
                _number(field.name, value, **field.metadata)
                if field.metadata
                else checked_flag(field.name, value)
            )
            object.__setattr__(self, field.name, checked)

    @abc.abstractmethod
    def _fill(self, window: Window, run: Run) -> np.ndarray:
        """The (n, C) values of the hole's pixels, in row-major order and the window's dtype."""

    def _least_context(self) -> int:
        """How many pixels around a hole its window must show."""
        return 0

    def _most_whole_pixels(self) -> int:
        """The size up to which a picture is one window."""
        return 1 << 20


@dataclasses.dataclass(frozen=True, kw_only=True)
class PublishedMethod(Method):
    search_radius: int | None = option(None, 1, 4096, words=(None,))

    def _least_context(self) -> int:
        return self.search_radius or 64

    def _most_whole_pixels(self) -> int:
        return 1 << 21


def _number(name: str, value: Any, low: float, high: float, odd: bool, words: tuple[Any, ...]) -> Any:
    if (value is None or isinstance(value, str)) and value in words:
        return value
    whole = isinstance(low, int)
    kind = "an odd number" if odd else "a whole number" if whole else "a number"
    wanted = " or ".join([f"{kind} from {low:g} to {high:g}", *map(repr, words)])
    if isinstance(value, bool) or not isinstance(value, numbers.Integral if whole else numbers.Real):
        error = ValueError if isinstance(value, str) and any(words) else TypeError
        raise error(f"{name} must be {wanted}, not {value!r}")
    number: Any = value
    if not low <= number <= high or (odd and number % 2 == 0):
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return int(number) if whole else float(number)
