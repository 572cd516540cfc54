"""Runs every kernel of a backend on small random input, and compares the bytes with NumPy's."""

from collections.abc import Callable

import numpy as np

from . import numpy as reference
from .interface import (
    CONTEXT,
    FULL_WEIGHT,
    MARGIN,
    Backend,
    Level,
    Rotations,
    Source,
    Sweep,
    Targets,
)


def random_search(
    seed: int, shape: tuple[int, int] = (29, 43), radius: int = 3, count: int = 3, shades: int = 256
) -> tuple[Source, Targets]:
    """Few `shades` make many ties. Every second target has a context."""
    rng = np.random.default_rng(seed)
    side, (height, width) = 2 * radius + 1, shape

    def pixels(*size: int) -> np.ndarray:
        return (rng.integers(0, shades, (*size, 4)) * (255 // max(1, shades - 1))).astype(np.uint8)

    clearance, labels = rng.integers(0, 256, (2, *shape), np.uint8)
    box = radius, height - radius, radius, width - radius
    table = [
        (*rng.integers(shape), radius, *box, rng.integers(60), rng.integers(128, 256)) for _ in range(count)
    ]
    roles = np.stack([rng.integers(0, CONTEXT + index % 2, (side, side), np.uint8) for index in range(count)])
    targets = Targets(np.array(table, np.int32), pixels(count, side, side), roles)
    return Source(pixels(*shape), clearance, labels), targets


def random_offsets(seed: int, count: int = 300) -> np.ndarray:
    return np.random.default_rng(seed).integers(-25, 26, (count, 2), np.int32)


def quarter_turns(radius: int) -> Rotations:
    upright = np.moveaxis(np.indices((2 * radius + 1,) * 2, np.int32) - radius, 0, -1)
    return Rotations(np.ascontiguousarray([np.rot90(upright, turn) for turn in range(3)]), 2, 77, 100)


def random_level(seed: int, shape: tuple[int, int] = (53, 67), radius: int = 3, stride: int = 2) -> Level:
    """Holes in the left third, and sources on the right."""
    rng = np.random.default_rng(seed)
    ys, xs = np.indices(shape)
    inside = (np.minimum(ys, xs) >= MARGIN) & (ys < shape[0] - MARGIN) & (xs < shape[1] - MARGIN)
    split = (shape[1] + MARGIN) // 3
    usable = inside & (xs >= split + radius) & (rng.random(shape) < 0.9)
    holes = np.argwhere(inside & (xs < split) & (rng.random(shape) < 0.7))
    lattice = (inside & (xs < split + radius))[::stride, ::stride]
    nodes = np.argwhere(lattice & (rng.random(lattice.shape) < 0.9))
    offsets = np.zeros((*lattice.shape, 2), np.int16)
    offsets[*nodes.T] = rng.choice(np.argwhere(usable), len(nodes)) - nodes * stride
    guide = rng.integers(0, 256, (*shape, 4), np.uint8)
    weights = rng.integers(0, FULL_WEIGHT + 1, shape, np.uint8)
    hole_list, node_list = (np.ascontiguousarray(points, np.int32) for points in (holes, nodes))
    floors, costs = rng.integers(0, 200, len(holes), np.uint8), np.zeros(lattice.shape, np.int32)
    return Level(
        guide, weights, usable.view(np.uint8), hole_list, floors, node_list, offsets, costs, radius, stride
    )


def iterate(backend: Backend, level: Level, votes: bool) -> np.ndarray:
    """All that two rounds of sweeps, and perhaps votes, change in `level`."""
    loaded = backend.load_level(level)
    for step in (1, 2):
        backend.sweep(loaded, Sweep(12345 * step, step, 16, 2, 30, 40, 5 * step))
        if votes:
            backend.vote(loaded, 200)
    level = backend.read_level(loaded)
    return np.concatenate([level.guide.ravel(), level.offsets.ravel(), level.costs.ravel()])


def kernel_results(backend: Backend) -> dict[str, bool]:
    """For each kernel, whether `backend` agrees with NumPy."""
    source, targets = random_search(0)
    trials: dict[str, Callable[[Backend], np.ndarray]] = {
        "search_dense": lambda b: b.search_dense(b.load_source(source), targets, 3),
        "search_listed": lambda b: b.search_listed(b.load_source(source), targets, random_offsets(0)),
        "search_rotated": lambda b: b.search_rotated(b.load_source(source), targets, quarter_turns(3), None),
        "sweep": lambda b: iterate(b, random_level(0), votes=False),
        "vote": lambda b: iterate(b, random_level(0), votes=True),
    }
    return {name: np.array_equal(trial(backend), trial(reference)) for name, trial in trials.items()}
