"""Cuts an image that may not fit in memory into bands of rows."""

import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from .threads import results_of

BAND_PIXELS = 1 << 21
_MAX_THREADS = 4  # more would only wait for the memory, and each holds a band


def bands(shape: tuple[int, ...], multiple: int = 1) -> Iterator[slice]:
    """Yield slices of rows that cover `shape`. All but the last are a `multiple` of rows high."""
    rows = max(1, BAND_PIXELS // (shape[1] * multiple)) * multiple
    return (slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows))


def for_each_band(work: Callable[[slice], None], shape: tuple[int, ...], multiple: int = 1) -> None:
    """Call `work` with the rows of each band, on several threads."""
    results_of([functools.partial(work, rows) for rows in bands(shape, multiple)], _MAX_THREADS)


def overlapping_bands(shape: tuple[int, ...], reach: int) -> Iterator[tuple[slice, slice, slice]]:
    """Yield each band's rows, those rows with `reach` more on both sides, and its place among these."""
    for rows in bands(shape):
        top = max(0, rows.start - reach)
        yield rows, slice(top, rows.stop + reach), slice(rows.start - top, rows.stop - top)


def any_within(flags: np.ndarray, tops: np.ndarray, lefts: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Find which cells of a grid hold any of the flags, a row of cells at a time.

    The cells start at those rows and columns. One that starts where the next does covers a single pixel.
    """
    for row, (top, bottom) in enumerate(itertools.pairwise([*tops, len(flags)])):
        out[row] = np.logical_or.reduceat(flags[top : max(bottom, top + 1)].any(axis=0), lefts)
    return out
