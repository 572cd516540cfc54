"""The kernels that every backend provides, and the data they exchange.

All arithmetic is on integers, so all backends return the same bytes. `backends/numpy` is the
specification, and `kernels/common.cuh` repeats the constants.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

# 127 x 127 pixels x 4 channels x 255^2 fits 32 unsigned bits; a product of two shares of it fits 63.
MAX_RADIUS = 63
# An offset takes 16 bits an axis, and its squared length 31.
MAX_OFFSET = 32767
MAX_BEST = 8
# One block loads a rotated target in one step, a pixel to a thread.
MAX_ROTATED_RADIUS = 6
MAX_ANGLES = 64
# 15 x 15 pixels x 4 channels x 255^2 x FULL_WEIGHT fits 31 bits.
MAX_SWEEP_RADIUS = 7
FULL_WEIGHT = 32
# No node or usable source of a `Level` lies this close to its edge, so no patch needs clipping.
MARGIN = 12

# Columns of `Targets.table`: the centre; the clearance a candidate must exceed; the box of
# candidate centres (ends excluded); and the band of labels allowed (ends included).
Y, X, RADIUS, TOP, BOTTOM, LEFT, RIGHT, LOW, HIGH = range(9)
COLUMNS = 9
# Values of `Targets.roles`.
IGNORED, PATCH, CONTEXT = range(3)

NO_MATCH = np.iinfo(np.int64).max


class Source(NamedTuple):
    """Where a search looks. It never changes during a fill, so it is uploaded once."""

    guide: np.ndarray  # (H, W, 4) uint8
    clearance: np.ndarray  # (H, W) uint8: chessboard distance to the nearest pixel that is no source
    labels: np.ndarray  # (H, W) uint8, for the candidate filter


class Targets(NamedTuple):
    """Patches of any shape to find, each in the middle of a square of odd side S.

    A target's box must keep every compared pixel inside the picture and every candidate within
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


class Level(NamedTuple):
    """A picture with a field of offsets. Node (i, j) is the patch around pixel (i, j) x stride."""

    guide: np.ndarray  # (H, W, 4) uint8; the vote rewrites its holes
    weights: np.ndarray  # (H, W) uint8, up to FULL_WEIGHT: a pixel's share in its patches' costs
    usable: np.ndarray  # (H, W) uint8: non-zero where a source patch may be centred
    holes: np.ndarray  # (M, 2) int32 pixels to vote on
    floors: np.ndarray  # (M,) uint8: the least that the vote puts in each one's fourth channel
    nodes: np.ndarray  # (N, 2) int32
    offsets: np.ndarray  # (h, w, 2) int16, from a node to its source; usable at every node
    costs: np.ndarray  # (h, w) int32: weighted mean squared difference plus 1; 0 where there is no node
    radius: int
    stride: int


class Sweep(NamedTuple):
    """The settings of one PatchMatch sweep."""

    key: int  # 31 bits made from the seed and the step
    jump: int  # offsets are borrowed from nodes one step and this many steps away
    reach: int  # random tries around the best offset start this far out, and halve
    local_tries: int  # random tries around the node itself...
    local_reach: int  # ...within this distance
    distance_cost: int  # cost grows by this many 1024ths a pixel of offset; at most 1024
    keep_away: int  # shorter offsets are not tried


class Backend(Protocol):
    """A package with these functions is a backend.

    A search returns int64 pairs (cost, place), best first, or NO_MATCH twice where no candidate
    is left. `place` orders ties by nearness, then by index; `offset_of` decodes it.
    """

    NAME: str

    def free_memory(self) -> int:
        """The bytes that the backend's device has to spare, beside the host's budget."""

    def load_source(self, source: Source) -> Any:
        """Prepare `source` for any number of searches."""

    def search_dense(self, source: Any, targets: Targets, best: int) -> np.ndarray:
        """The `best` matches of each target among all its candidates: (n, best, 2)."""

    def search_listed(self, source: Any, targets: Targets, offsets: np.ndarray) -> np.ndarray:
        """The best match among the (m, 2) int32 `offsets`: (n, 1, 2)."""

    def search_rotated(
        self, source: Any, targets: Targets, rotations: Rotations, offsets: np.ndarray | None
    ) -> np.ndarray:
        """The best match at any angle, at `offsets` or anywhere. Cost % MAX_ANGLES is the angle."""

    def load_level(self, level: Level) -> Any:
        """Prepare `level` for sweeps and votes, which may change its arrays."""

    def sweep(self, level: Any, settings: Sweep) -> None:
        """Improve every node's offset, reading only the offsets of the sweep before."""

    def vote(self, level: Any, softness: int) -> None:
        """Set each hole pixel to the mean of its patches' sources, weighted 1 / (cost + softness)."""

    def read_level(self, level: Any) -> Level:
        """The level as it is now, on the host."""


def place_of(dy: Any, dx: Any) -> Any:
    """Pack an offset so that integer order is nearness, then row-major order."""
    return (dy * dy + dx * dx) << 32 | (dy + MAX_OFFSET) << 16 | (dx + MAX_OFFSET)


def offset_of(place: Any) -> tuple[Any, Any]:
    return (place >> 16 & 0xFFFF) - MAX_OFFSET, (place & 0xFFFF) - MAX_OFFSET


def scramble(value: Any) -> Any:
    """A 32-bit hash in 63-bit arithmetic: the only source of randomness."""
    value = (value ^ value >> 16) * 0x2C1B3C6D & 0xFFFFFFFF
    value = (value ^ value >> 13) * 0x297A2D39 & 0xFFFFFFFF
    return value ^ value >> 15


def step_key(seed: int, step: int) -> int:
    """The `Sweep.key` of one step of a run."""
    return int(scramble(scramble(scramble(seed >> 32) ^ seed & 0xFFFFFFFF) ^ step) >> 1)


def length_of(dy: Any, dx: Any) -> Any:
    """An offset's length on an octagon, within 12 % of the Euclidean one."""
    return (3 * (abs(dy) + abs(dx)) + abs(abs(dy) - abs(dx))) // 4


def vote_weight(cost: Any, softness: int) -> Any:
    """At most 2^15 for a softness of 32 or more, so 225 votes x 255 fit 31 bits."""
    return (1 << 20) // (cost + softness) + 1


def check_search(targets: Targets, best: int = 1, max_radius: int = MAX_RADIUS) -> None:
    """Enforce the bounds that keep a search from overflowing."""
    if targets.roles.shape[1] > 2 * max_radius + 1 or not 1 <= best <= MAX_BEST:
        raise ValueError(
            f"a search takes patches up to {2 * max_radius + 1} pixels wide and keeps 1 to {MAX_BEST} "
            f"matches, not {targets.roles.shape[1]} and {best}"
        )


def check_level(level: Level) -> None:
    """Enforce the bounds that keep a sweep from overflowing."""
    if level.radius > MAX_SWEEP_RADIUS or max(level.usable.shape) > MAX_OFFSET:
        raise ValueError(
            f"a level takes a radius up to {MAX_SWEEP_RADIUS} and sides up to {MAX_OFFSET}, "
            f"not {level.radius} and {level.usable.shape}"
        )
