"""The offsets at which a picture most often repeats itself (He and Sun 2012)."""

import numpy as np

from ..backends.interface import (
    FULL_WEIGHT,
    MARGIN,
    Level,
    Sweep,
    length_of,
    offset_of,
    place_of,
    scramble,
    step_key,
)
from ..window import Run, points_of

_JUMPS = (8, 4, 2, 8, 3, 1)


def frequent_offsets(
    guide: np.ndarray, usable: np.ndarray, run: Run, radius: int, shortest: int, stride: int
) -> np.ndarray:
    """(n, 2) int32, most frequent first. An offset and its opposite count as one, and both appear."""
    # Patches cut by the edge stay out, so the padding is never compared.
    inner = usable[radius:-radius, radius:-radius]
    usable = np.pad(inner, MARGIN + radius)
    nodes = points_of(usable[::stride, ::stride])
    if len(nodes) < 2:
        return np.empty((0, 2), np.int32)

    lattice = usable[::stride, ::stride].shape
    offsets = np.zeros((*lattice, 2), np.int16)
    partners = scramble(np.arange(len(nodes)) ^ step_key(run.seed, 0)) % len(nodes)
    too_near = length_of(*((nodes[partners] - nodes) * stride).T) < shortest
    partners[too_near] = (np.flatnonzero(too_near) + len(nodes) // 2) % len(nodes)
    offsets[*nodes.T] = (nodes[partners] - nodes) * stride
    padded = np.pad(guide.view(np.uint32), ((MARGIN,), (MARGIN,), (0,))).view(np.uint8)
    weights = np.full(usable.shape, FULL_WEIGHT, np.uint8)
    costs = np.zeros(lattice, np.int32)
    no_holes = nodes[:0], np.empty(0, np.uint8)
    level = Level(padded, weights, usable.view(np.uint8), *no_holes, nodes, offsets, costs, radius, stride)

    loaded = run.backend.load_level(level)
    for step, jump in enumerate(_JUMPS, 1):
        reach = max(usable.shape) if step <= len(_JUMPS) // 2 else 8
        run.backend.sweep(loaded, Sweep(step_key(run.seed, step), jump, reach, 2, 2 * shortest, 0, shortest))
        run.advance(0)
    found = run.backend.read_level(loaded).offsets[*nodes.T].astype(np.int64)
    found = found[length_of(*found.T) >= shortest]
    places, counts = np.unique(place_of(*np.concatenate([found, -found]).T), return_counts=True)
    return np.column_stack(offset_of(places[np.argsort(-counts, kind="stable")])).astype(np.int32)
