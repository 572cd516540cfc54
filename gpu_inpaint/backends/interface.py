"""The kernels that every backend provides, and the data of the searches. `datatypes` has the rest.

All backends return the same bytes. `backends/numpy` is the specification.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .datatypes import (
    NNF,
    Convolution,
    CropImage,
    InitialOffsets,
    ParentNNF,
    PixelSources,
    Plane,
    PoissonGrid,
    PyramidLevel,
    Steering,
    Sweep,
)

# 127 x 127 pixels x 4 channels x 255^2 fits 32 unsigned bits; a product of two shares of it fits 63.
MAX_RADIUS = 63
# An offset takes 16 bits an axis, and its squared length 31.
MAX_OFFSET = 32767
MAX_BEST = 8
# One block loads a rotated target in one step, a pixel to a thread.
MAX_ROTATED_RADIUS = 6
MAX_ANGLES = 64

# Columns of `Targets.table`: the centre; the clearance a candidate must exceed; the box of
# candidate centres (ends excluded); and the band of labels allowed (ends included).
Y, X, RADIUS, TOP, BOTTOM, LEFT, RIGHT, LOW, HIGH = range(9)
COLUMNS = 9
# Values of `Targets.roles`.
IGNORED, PATCH, CONTEXT = range(3)

NO_MATCH = np.iinfo(np.int64).max
HASH_FACTOR_1, HASH_FACTOR_2 = 0x2C1B3C6D, 0x297A2D39


class SearchSource(NamedTuple):
    """The image that a search looks in. It never changes during a fill, so it is uploaded once."""

    features: np.ndarray  # (H, W, 4) uint8
    clearance: np.ndarray  # (H, W) uint8: chessboard distance to the nearest pixel that is no source
    labels: np.ndarray  # (H, W) uint8, for the candidate filter


class Targets(NamedTuple):
    """Patches of any shape to find, each in the middle of a square of odd side S.

    A target's box must keep every compared pixel inside the image and every candidate within
    MAX_OFFSET of the centre.
    """

    table: np.ndarray  # (n, COLUMNS) int32
    pixels: np.ndarray  # (n, S, S, 4) uint8
    roles: np.ndarray  # (n, S, S) uint8


class Rotations(NamedTuple):
    """The angles to try, and the constants of the rotated distance."""

    lookup: np.ndarray  # (angles, S, S, 2) int32: where each patch pixel is read, from the candidate
    blur: int  # an outer tap of the 3-tap Gaussian, in 16ths
    gradient_weight: int  # in 256ths
    tolerance: int  # pixels are equal if no channel differs by more


class Backend(Protocol):
    """A package with these functions is a backend.

    A search returns int64 pairs (cost, place), best first, or NO_MATCH twice where no candidate
    is left. `place` orders ties by nearness, then by index; `offset_of` decodes it.
    """

    NAME: str
    USES_CORES: bool  # true if it gains from being called by several threads at once
    ROUNDS_AHEAD: int  # how many later rounds of a greedy fill are worth searching along with the present one

    def load_source(self, source: SearchSource) -> Any:
        """Prepare `source` for any number of searches."""

    def search_dense(self, source: Any, targets: Targets, best: int) -> np.ndarray:
        """Return the `best` matches of each target among all its candidates: (n, best, 2)."""

    def search_listed(self, source: Any, targets: Targets, offsets: np.ndarray) -> np.ndarray:
        """Return the best match among the (m, 2) int32 `offsets`: (n, 1, 2)."""

    def search_rotated(
        self, source: Any, targets: Targets, rotations: Rotations, offsets: np.ndarray | None
    ) -> np.ndarray:
        """Return the best match at any angle, at `offsets` or anywhere. Cost % MAX_ANGLES is the angle."""

    def zeros(self, shape: tuple[int, ...], dtype: type) -> Plane:
        """Return a new plane."""

    def upload(self, array: np.ndarray) -> Plane:
        """Return a plane with the values of a C-contiguous array. It may be the array itself."""

    def duplicate(self, plane: Plane) -> Plane:
        """Return a new plane with the same values."""

    def download(self, *planes: Plane) -> list[np.ndarray]:
        """Return the planes as arrays, after one wait. They may be the planes themselves."""

    def download_tiles(self, plane: Plane, tiles: np.ndarray, array: np.ndarray) -> None:
        """Bring those tiles up to date in the `array` that `plane` was uploaded from."""

    def compute_features(self, image: CropImage, level: PyramidLevel) -> None:
        """Set the feature colours and the cover of the known pixels."""

    def add_texture(self, level: PyramidLevel, blend: bool) -> None:
        """Set the texture of the known pixels; with `blend`, halfway from what it was."""

    def downsample(self, fine: PyramidLevel, coarse: PyramidLevel) -> None:
        """Set the features, state and cover of `coarse`, which starts as zeros."""

    def measure_clearance(self, level: PyramidLevel, tally: Plane) -> None:
        """Set `clearance`. Tally the sources for each radius, then the greatest clearance << 32 | index."""

    def mark_lines(self, clearance: Plane, boxes: Plane) -> None:
        """Set ON_LINE in the int32 boxes: top, bottom, left and right, ends excluded."""

    def initialise_nnf(self, nnf: NNF, parent: ParentNNF, start: InitialOffsets) -> None:
        """Make a patch at each grid point within `patch_reach` of a hole, and give it a source."""

    def reset_weights(self, nnf: NNF, guess_weight: int) -> None:
        """Set the weights. Unless `guess_weight` is 0, also guess the hole pixels of new patches."""

    def distance_weights(self, nnf: NNF) -> None:
        """Set the weights so that known pixels count less with their distance from a hole."""

    def interpolate_directionally(self, nnf: NNF, hues: Plane, weight: int) -> None:
        """Guess each hole pixel from the rays through it, and set its weight and its minimum texture.

        The uint8 (H, W, 4) `hues` gets how many values of the two `hues_of` are unlikely there: first at
        their low ends, then at their high ends. Zeros therefore allow any hue. The stride must be 1 or 2.
        """

    def sweep(self, nnf: NNF, settings: Sweep) -> None:
        """Write a better offset for each patch to `next_offsets`, and its cost to `costs`."""

    def vote(self, nnf: NNF, which: int, weight: int) -> None:
        """Set each hole pixel under those patches to the mean of their sources, with this weight."""

    def steer(self, nnf: NNF, votes: Plane, sketch: PyramidLevel, settings: Steering) -> None:
        """Move the sketched hole pixels toward the sketch. `votes` is a copy of the NNF's features."""

    def normalise_costs(self, nnf: NNF, hues: Plane, factor: int) -> None:
        """Lower each patch's cost for contrast and raise it for unlikely hues, to compare NNFs."""

    def fuse(self, nnf: NNF, candidate: NNF, costs: Plane) -> None:
        """Write to `next_offsets` and `costs` whichever NNF is better around each patch."""

    def relax(self, grid: PoissonGrid, passes: int) -> None:
        """Run passes of red-black Gauss-Seidel. Each solves the cells of one colour, then the other."""

    def coarsen(self, fine: PoissonGrid, coarse: PoissonGrid) -> None:
        """Restrict the residual of `fine` to `coarse`, whose values start at zero."""

    def prolong(self, fine: PoissonGrid, coarse: PoissonGrid) -> None:
        """Add the coarse values to the fine ones."""

    def select_sources(self, nnf: NNF, grid: PoissonGrid, copies: PixelSources) -> None:
        """Give each hole pixel the source of its best patch, and say whether it is thin."""

    def build_poisson_system(
        self, image: CropImage, nnf: NNF, grid: PoissonGrid, copies: PixelSources, group: int
    ) -> None:
        """Set up the Poisson system of the correction that hides the seams, and set `excess`."""

    def paint(self, image: CropImage, nnf: NNF, grid: PoissonGrid, copies: PixelSources, group: int) -> None:
        """Write the corrected copies to the hole's samples."""

    def convolve(self, source: Plane, layer: Convolution, result: Plane) -> None:
        """Write a layer's activations to `result`, inside its border."""

    def add_enlarged(self, addend: Plane, total: Plane, zoom: int) -> None:
        """Add each pixel's activations to a square of `zoom` pixels a side, up to MAX_ACTIVATION in size."""


def place_of(dy: Any, dx: Any) -> Any:
    """Pack an offset so that integer order is nearness, then row-major order."""
    return (dy * dy + dx * dx) << 32 | (dy + MAX_OFFSET) << 16 | (dx + MAX_OFFSET)


def offset_of(place: Any) -> tuple[Any, Any]:
    return (place >> 16 & 0xFFFF) - MAX_OFFSET, (place & 0xFFFF) - MAX_OFFSET


def hash32(value: Any) -> Any:
    """Return a 32-bit hash, in 63-bit arithmetic. It is the only source of randomness."""
    value = (value ^ value >> 16) * HASH_FACTOR_1 & 0xFFFFFFFF
    value = (value ^ value >> 13) * HASH_FACTOR_2 & 0xFFFFFFFF
    return value ^ value >> 15


def step_key(seed: int, step: int) -> int:
    """Return the `Sweep.key` of one step of a run."""
    return int(hash32(hash32(hash32(seed >> 32) ^ seed & 0xFFFFFFFF) ^ step) >> 1)


def length_of(dy: Any, dx: Any) -> Any:
    """Return an offset's length on an octagon, within 12 % of the Euclidean one."""
    return (3 * (abs(dy) + abs(dx)) + abs(abs(dy) - abs(dx))) // 4


def check_search(targets: Targets, best: int = 1, max_radius: int = MAX_RADIUS) -> None:
    """Enforce the bounds that keep a search from overflowing."""
    if targets.roles.shape[1] > 2 * max_radius + 1 or not 1 <= best <= MAX_BEST:
        raise ValueError(
            f"a search takes patches up to {2 * max_radius + 1} pixels wide and keeps 1 to {MAX_BEST} "
            f"matches, not {targets.roles.shape[1]} and {best}"
        )
