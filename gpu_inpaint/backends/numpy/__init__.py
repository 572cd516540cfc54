"""The specification of every kernel, in plain NumPy."""

import sys

from ..interface import Level, Source, check_level
from .dense import search_dense
from .listed import search_listed
from .rotated import search_rotated
from .sweep import sweep
from .vote import vote

__all__ = [
    "NAME",
    "free_memory",
    "load_level",
    "load_source",
    "read_level",
    "search_dense",
    "search_listed",
    "search_rotated",
    "sweep",
    "vote",
]

NAME = "numpy"


def free_memory() -> int:
    return sys.maxsize


def load_source(source: Source) -> Source:
    return source


def load_level(level: Level) -> Level:
    check_level(level)
    return level


def read_level(level: Level) -> Level:
    return level
