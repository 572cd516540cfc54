"""The tuned CPU kernels: Numba, vectorised and threaded."""

from ..numpy import free_memory
from .candidates import load_source
from .dense import search_dense
from .listed import search_listed
from .rotated import search_rotated
from .sweep import load_level, read_level, sweep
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

NAME = "cpu"
