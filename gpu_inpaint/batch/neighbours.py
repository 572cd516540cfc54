"""Finds the images before and after each image of a burst, which serve as its references."""

import collections
import re
from collections.abc import Iterable
from pathlib import Path

from ..pipeline.references import ReferenceFile
from .pairing import Pair

MAX_NEIGHBOURS = 10


def neighbours_of(pairs: Iterable[Pair], folder: Path, reach: int) -> dict[str, tuple[ReferenceFile, ...]]:
    """Return for each image up to `reach` others on each side, from its own subfolder.

    One that has no mask is not filled itself, but it is a neighbour: it may be the shot with nobody in it.
    """
    by_subfolder = collections.defaultdict(list)
    for pair in sorted(pairs, key=lambda pair: _in_counting_order(pair.name)) if reach else ():
        by_subfolder[Path(pair.name).parent].append(pair)
    neighbours = {}
    for series in by_subfolder.values():
        files = [ReferenceFile(folder / pair.name, tuple(map(Path, pair.masks)), True) for pair in series]
        for place, pair in enumerate(series):
            neighbours[pair.name] = (
                *files[max(0, place - reach) : place],
                *files[place + 1 : place + 1 + reach],
            )
    return neighbours


def _in_counting_order(name: str) -> tuple[list[str | int], str]:
    """Return a key by which shot9 comes before shot10."""
    parts = re.split("([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name
