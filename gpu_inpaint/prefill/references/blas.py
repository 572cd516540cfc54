"""Holds BLAS to one thread. On small matrices its threads gain nothing, and on a busy machine they stall."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_holders: list[Any] = []  # the limit holds for the whole process, so only the last to leave may lift it


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        _holders.append(_holders[0] if _holders else threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _lock:
            limits = _holders.pop()
            if not _holders:
                limits.restore_original_limits()
