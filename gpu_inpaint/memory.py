"""The memory budget."""

import contextlib
from pathlib import Path


def free_memory() -> int:
    """The bytes this process may still take, in a container too."""
    import psutil

    free = int(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):  # no control group, or its limit is "max"
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def default_budget() -> int:
    return free_memory() * 4 // 5


def megabytes(size: int) -> str:
    return f"{-(-size // 10**6):,} MB"


def require(needed: int, budget: int, purpose: str) -> None:
    if needed > budget:
        amounts = f"{megabytes(needed)} of memory, and the budget is {budget // 10**6:,} MB"
        raise MemoryError(f"{purpose} needs {amounts}; free some, or raise --memory")
