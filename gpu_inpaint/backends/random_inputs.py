"""Small random input for every kernel."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import numpy as reference
from .datatypes import (
    ALL_PATCHES,
    FRONT_PATCHES,
    GAIN,
    HIGHEST,
    HOLE,
    KNOWN,
    LOWEST,
    MARGIN,
    MAX_ACTIVATION,
    MAX_CLEARANCE,
    NEW_PATCHES,
    NNF,
    ON_LINE,
    SAMPLE_TYPES,
    SOURCE,
    SUBPIXEL,
    TILE,
    TILE_AREA,
    UNIT,
    ZERO,
    Convolution,
    CropImage,
    InitialOffsets,
    ParentNNF,
    PixelSources,
    PoissonGrid,
    PyramidLevel,
    Steering,
    Sweep,
)
from .interface import CONTEXT, Rotations, SearchSource, Targets

Step = tuple[str, tuple[Any, ...]]  # a kernel's name, and its arguments


def random_search(
    seed: int, shape: tuple[int, int] = (29, 43), radius: int = 3, count: int = 3, shades: int = 256
) -> tuple[SearchSource, Targets]:
    """Make a search problem. Few `shades` give many ties, and every second target has a context."""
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
    return SearchSource(pixels(*shape), clearance, labels), targets


def random_offsets(seed: int, count: int = 300) -> np.ndarray:
    return np.random.default_rng(seed).integers(-25, 26, (count, 2), np.int32)


def quarter_turns(radius: int) -> Rotations:
    upright = np.moveaxis(np.indices((2 * radius + 1,) * 2, np.int32) - radius, 0, -1)
    return Rotations(np.ascontiguousarray([np.rot90(upright, turn) for turn in range(3)]), 2, 77, 100)


def random_layers(seed: int, shape: tuple[int, int] = (6, 22)) -> Iterator[Step]:
    """Yield each kind of layer of a network, with sums that reach both limits. `shape` must be even."""
    rng = np.random.default_rng(seed)

    def activations(height: int, width: int, channels: int) -> np.ndarray:
        inside = rng.integers(-MAX_ACTIVATION, MAX_ACTIVATION + 1, (height, width, channels), np.int16)
        return np.pad(inside, [(1, 1), (1, 1), (0, 0)])

    source = activations(*shape, 32)
    for side, stride, padding, outputs in (3, 1, 1, 48), (2, 1, 1, 16), (2, 2, 0, 32), (1, 1, 0, 16):
        weights = rng.integers(-400, 401, (side, side, 16, outputs, 2), np.int16)
        biases = rng.integers(-(1 << 24), 1 << 24, outputs, np.int32)
        layer = Convolution(weights, biases, 11, 0 if side == 2 else -MAX_ACTIVATION, stride, padding)
        yield "convolve", (source, layer, np.zeros(layer.result_shape(source), np.int16))
    for zoom in 1, 2:
        yield "add_enlarged", (activations(shape[0] // zoom, shape[1] // zoom, 32), source, zoom)


def random_fill(
    seed: int, dtype: type = np.uint8, channels: int = 3, radius: int = 3, stride: int = 2
) -> Iterator[Step]:
    """Yield the steps of a small fill, in NumPy's planes. Each is run once the next is asked for."""
    for name, arguments in _fill_steps(
        np.random.default_rng(seed), np.dtype(dtype), channels, radius, stride
    ):
        yield name, arguments
        getattr(reference, name)(*arguments)


def _fill_steps(
    rng: np.random.Generator, dtype: np.dtype, channels: int, radius: int, stride: int
) -> Iterator[Step]:
    state = _random_state(rng)
    image = _random_image(rng, state.shape, dtype, channels)
    level, coarse = _blank_level(state.shape)._replace(state=state), _blank_level((64, 64))
    tally = np.zeros(MAX_CLEARANCE + 1, np.int64)
    yield "compute_features", (image, level)
    yield "add_texture", (level, False)
    yield "downsample", (level, coarse)
    yield "add_texture", (coarse, True)
    yield "measure_clearance", (level, tally)
    yield "mark_lines", (level.clearance, np.array([[26, 36, 56, 80], [30, 38, 70, 72]], np.int32))

    nnf = _blank_nnf(level, radius, stride)
    parent_offsets = rng.integers(-12, 25, (64, 64, 2), np.int16)
    parent = ParentNNF(parent_offsets, (rng.integers(0, 900, (64, 64), np.int32) - 300).clip(0), 1, 2)
    periods = np.array([[0, 44], [9, 31]], np.int32)
    similarity = rng.integers(0, 2, (len(nnf.tiles), 2), np.uint8)
    fallback = divmod(int(tally[MAX_CLEARANCE]) & 0xFFFFFFFF, state.shape[1])
    yield "initialise_nnf", (nnf, parent, InitialOffsets(periods, similarity, 2 * SUBPIXEL, *fallback))
    hues = np.zeros_like(level.features)
    yield "distance_weights", (nnf,)
    yield "interpolate_directionally", (nnf, hues, 2)
    yield "reset_weights", (nnf, 0)
    for which, weight in ((FRONT_PATCHES, 32), (NEW_PATCHES, 2), (ALL_PATCHES, 8)):
        yield "sweep", (nnf, Sweep(12345 * weight, 1 + which, 16, 2, 30, 40, weight // 2, which))
        nnf = nnf._replace(offsets=nnf.next_offsets, next_offsets=nnf.offsets)
        yield "vote", (nnf, which, weight)
    yield "reset_weights", (nnf, 8)
    colours = rng.integers(0, 256, level.features.shape, np.uint8)
    cover = rng.integers(10, 24, state.shape, np.uint8)
    sketch = level._replace(features=colours, cover=cover)
    for settings in Steering(20, 0, 9, 5), Steering(32, 2, 21, 9):
        yield "steer", (nnf, nnf.features.copy(), sketch, settings)
    yield "normalise_costs", (nnf, hues, 27)
    candidate = nnf._replace(offsets=nnf.next_offsets.copy(), costs=rng.permuted(nnf.costs, axis=1))
    yield "fuse", (nnf, candidate, np.zeros_like(nnf.costs))

    grid, coarser = _blank_grid(state), _blank_grid(coarse.state | HOLE * (coarse.cover > 0))
    yield "vote", (nnf, ALL_PATCHES, 2)
    cells = len(grid.anchors)
    shifts, thin = np.zeros(cells, np.int32), np.zeros(cells, np.uint8)
    copies = PixelSources(shifts, thin, np.zeros((cells, 4), np.float32), least_trust=3, edge_trust=40)
    yield "select_sources", (nnf, grid, copies)
    for group in range(-(-channels // 4)):
        yield "build_poisson_system", (image, nnf, grid, copies, group)
        yield from _solving_steps(grid, coarser)
        yield "paint", (image, nnf, grid, copies, group)


def _solving_steps(grid: PoissonGrid, coarser: PoissonGrid) -> Iterator[Step]:
    yield "relax", (grid, 1)
    yield "coarsen", (grid, coarser)
    yield "relax", (coarser, 2)
    yield "prolong", (grid, coarser)


def _random_state(rng: np.random.Generator) -> np.ndarray:
    """Make a thick hole, a thin one, specks and invalid pixels on the left, and sources on the right."""
    inside = np.full((48, 64), KNOWN | SOURCE, np.uint8)
    inside[:, :24] = rng.choice([0, HOLE, KNOWN, KNOWN | SOURCE], (48, 24), p=[0.03, 0.03, 0.04, 0.9])
    inside[4:24, 8:26] = inside[36:38, :30] = HOLE
    return np.pad(inside, MARGIN)


def _random_image(
    rng: np.random.Generator, shape: tuple[int, ...], dtype: np.dtype, channels: int
) -> CropImage:
    """Make slopes with grain and a few spikes, so that seams are trusted to every degree."""
    ys, xs = np.indices(shape)
    slope_with_grain = (ys + xs)[..., None] + rng.normal(0, 6, (*shape, channels))
    levels = slope_with_grain + 150 * (rng.random((*shape, 1)) < 0.02)
    unit = {"u": 1 if dtype.itemsize == 1 else 200, "i": -100, "f": 0.003}[dtype.kind]
    samples = (levels.clip(0, 255) * unit).astype(dtype)
    tones = np.zeros((4, -(-channels // 4) * 4))
    tones[ZERO], tones[GAIN] = min(0, 255 * unit), 256 / abs(unit)
    tones[LOWEST], tones[HIGHEST] = sorted((60 * unit, 100 * unit))
    mixing = rng.integers(0, (2 << 16) // channels, (channels + 1, 3))
    if dtype == np.uint8 and channels >= 3:
        mixing = np.eye(channels + 1, 3, dtype=np.int64) << 16
    return CropImage(samples.view(np.uint8), tones, mixing, SAMPLE_TYPES.index(dtype), channels)


def _blank_level(shape: tuple[int, ...]) -> PyramidLevel:
    return PyramidLevel(np.zeros((*shape, 4), np.uint8), *(np.zeros(shape, np.uint8) for _ in range(3)))


def _blank_nnf(level: PyramidLevel, radius: int, stride: int) -> NNF:
    """Make an NNF with no patches and two lines, of which one has sources."""
    shape = level.state.shape
    lattice = shape[0] // stride, shape[1] // stride
    lines = [
        [28 * SUBPIXEL, 20 * SUBPIXEL, UNIT // 16, UNIT - 32, 26 * SUBPIXEL, 9, UNIT // 16, UNIT],
        [50 * SUBPIXEL, 30 * SUBPIXEL, 32 - UNIT, UNIT // 16, 30 * SUBPIXEL, 0, UNIT, -UNIT // 16],
    ]
    return NNF(
        *(level.features, level.state, level.clearance, np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)),
        tiles=np.argwhere(np.ones((shape[0] // TILE, 4))).astype(np.int32, order="C"),
        patch_flags=np.zeros(lattice, np.uint8),
        offsets=np.zeros((*lattice, 2), np.int16),
        next_offsets=np.zeros((*lattice, 2), np.int16),
        costs=np.zeros(lattice, np.int32),
        lines=np.array(lines, np.int32),
        radius=radius,
        stride=stride,
        excluded=ON_LINE,
    )


def _blank_grid(state: np.ndarray) -> PoissonGrid:
    holed = (state & HOLE).reshape(len(state) // TILE, TILE, -1, TILE).any(axis=(1, 3))
    slots = np.cumsum(holed, dtype=np.int32).reshape(holed.shape) * holed
    cells = (holed.sum() + 1) * TILE_AREA
    planes = (np.zeros(shape, np.float32) for shape in ((cells, 4), cells, (cells, 4), (cells, 4)))
    return PoissonGrid(np.argwhere(holed).astype(np.int32, order="C"), slots, *planes)
