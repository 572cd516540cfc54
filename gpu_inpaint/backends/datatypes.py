"""The data types of the kernels of the default method and of the dust network.

A plane is an array in a backend's own memory; the host reads one only through `download`. Planes of pixels
have sides that are multiples of TILE, and MARGIN invalid pixels all round, so that no kernel clips a patch.
Pixel y of one pyramid level lies in pixel (y + MARGIN) // 2 of the next coarser one.
"""

from typing import Any, NamedTuple

import numpy as np

Plane = Any

TILE = MARGIN = 16
TILE_AREA = TILE * TILE
# The bits of a pixel's state. An invalid pixel has none, and a source is also known.
HOLE, KNOWN, SOURCE = 1, 2, 4
TEXTURE = 3  # the fourth channel of the features
FULL_COVER = 32

# 15 x 15 pixels x 4 channels x 255^2 x FULL_WEIGHT fits 31 bits.
MAX_SWEEP_RADIUS = 7
FULL_WEIGHT = 32
LONGEST_SIDE = 32767  # an offset has 16 bits
# A pixel's clearance counts the squares around it, of radius 0, 1, ..., that are all source. It is measured
# up to MAX_CLEARANCE, and shares its byte with ON_LINE.
MAX_CLEARANCE = 6
CLEARANCE_BITS, ON_LINE = 15, 16

# The bits of `NNF.patch_flags`. Above them is the number of the line that the patch lies on, from 1.
HAS_PATCH, IS_NEW = 1, 2
LINE_SHIFT = 2
MAX_LINES = 63
# Which patches a sweep takes: all, those that inherited no offset, or those on an onion peel's front.
ALL_PATCHES, NEW_PATCHES, FRONT_PATCHES = range(3)

# Columns of `NNF.lines`. Places and lengths are in SUBPIXELs and directions in UNITs. The course is
# the direction, scaled so that its longer component is +UNIT.
START_Y, START_X, ALONG_Y, ALONG_X, LENGTH, HALF_WIDTH, COURSE_Y, COURSE_X = range(8)
LINE_COLUMNS = 8
SUBPIXEL, UNIT = 16, 1 << 14

SAMPLE_TYPES = tuple(map(np.dtype, ("uint8", "uint16", "int16", "float32", "float64")))
UINT8, UINT16, INT16, FLOAT32, FLOAT64 = range(5)
# Rows of `CropImage.tones`. A tone is a sample in fixed point: (sample - ZERO) x GAIN, rounded, with about
# 256 tones to one grey level of the features. LOWEST and HIGHEST are samples, and bound the fill.
ZERO, GAIN, LOWEST, HIGHEST = range(4)
MAX_TONE = 1 << 22
MIXING_SHIFT = 24

FULL_LINK = 64
SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))

# A network's activations are (H, W, channels) int16, of which the outermost pixels are a border of zeros.
MAX_ACTIVATION = (1 << 14) - 1
CHANNEL_GROUP = 16  # the number of channels is a multiple of this


class CropImage(NamedTuple):
    """A crop's own samples, at full depth. Kernels take them in groups of four channels."""

    samples: Plane  # (H, W, bytes of a pixel) uint8
    tones: Plane  # (4, 4 x groups) float64
    mixing: Plane  # (channels + 1, 3) int64: from tones to feature colours; the last row is added
    sample_type: int
    channels: int


class PyramidLevel(NamedTuple):
    """A crop at one size of the pyramid."""

    features: Plane  # (H, W, 4) uint8: three colours, and how much texture is around
    state: Plane  # (H, W) uint8
    cover: Plane  # (H, W) uint8: how much of a pixel's area is known, out of FULL_COVER
    clearance: Plane  # (H, W) uint8


class NNF(NamedTuple):
    """A nearest-neighbour field on a level. Patch (i, j) is centred on pixel (i, j) x stride."""

    features: Plane  # the vote rewrites its holes
    state: Plane
    clearance: Plane
    weights: Plane  # (H, W) uint8, up to FULL_WEIGHT: a pixel's share in its patches' costs
    min_texture: Plane  # (H, W) uint8: the least texture that the vote gives a pixel
    tiles: Plane  # (n, 2) int32: they hold every patch whole, and no kernel looks elsewhere
    patch_flags: Plane  # (h, w) uint8
    offsets: Plane  # (h, w, 2) int16, from a patch to its source
    next_offsets: Plane  # like `offsets`, for a kernel to write to while it reads those
    costs: Plane  # (h, w) int32: weighted mean squared difference plus 1; 0 until a patch is rated
    lines: Plane  # (at least 1, LINE_COLUMNS) int32. A patch on a line copies along it, from ON_LINE.
    radius: int
    stride: int
    excluded: int  # ON_LINE if patches that are on no line must not copy from one, or 0


class ParentNNF(NamedTuple):
    """The NNF from which another takes its first offsets."""

    offsets: Plane
    costs: Plane
    stride: int
    zoom: int  # 2 from a coarser level, 1 from the same, 0 if there is no parent


class InitialOffsets(NamedTuple):
    """The periods, the lines' margin and the fallback, which also decide an NNF's first offsets."""

    periods: Plane  # (k, 2) int32 offsets that are taken before the parent's
    similarity: Plane  # (tiles, k) uint8: how well each suits a tile; 0 if not at all
    line_margin: int  # patches this close to a line lie on it, in SUBPIXELs
    fallback_y: int  # a source for the patches that find none
    fallback_x: int


class Sweep(NamedTuple):
    """The settings of one PatchMatch sweep."""

    key: int  # 31 bits made from the seed and the step
    jump: int  # offsets propagate from the patches one step and this many steps away
    reach: int  # random tries around the best offset start this far out, and halve
    local_tries: int  # random tries around the patch itself...
    local_reach: int  # ...within this distance. Neither reach is over 32767.
    distance_cost: int  # cost grows by this many 1024ths a pixel of offset; at most 1024
    min_offset: int  # shorter offsets are not tried
    which: int = ALL_PATCHES


class Steering(NamedTuple):
    """How a sketch acts on the hole pixels of one level."""

    strength: int  # how far a pixel moves toward the sketch, out of FULL_WEIGHT
    reach: int  # it moves by the mean difference within this many pixels, up to MARGIN, so finer detail stays
    texture_gain: int  # its texture becomes at least the sketch's, times this many eighths
    weight: int  # its weight becomes at least this


class PoissonGrid(NamedTuple):
    """A Poisson system. In each cell, (anchor + links) x value = wanted + sum(link x neighbour's value).

    Only listed tiles are stored, one after another behind a tile of zeros. All is float32, which is the same
    everywhere as long as sums keep their order, nothing is fused, and no value is tiny: `values` are rounded
    to whole tones.
    """

    tiles: Plane  # (n, 2) int32
    slots: Plane  # (H / TILE, W / TILE) int32: a tile's place from 1, or 0
    links: Plane  # (cells, 4), in the order of SIDES
    anchors: Plane  # (cells,)
    wanted: Plane  # (cells, 4)
    values: Plane  # (cells, 4)


class PixelSources(NamedTuple):
    """The source of each hole pixel, stored like the cells of a `PoissonGrid`."""

    shifts: Plane  # (cells,) int32: how many pixels on in memory its source lies
    thin: Plane  # (cells,) uint8
    # (cells, 4) float32 tones: in a thin hole the mean of the votes less the source, and else the feathering.
    excess: Plane
    least_trust: int = 0  # every seam is trusted at least this much, out of FULL_LINK
    edge_trust: int = FULL_LINK  # a seam with less trust is partly kept as an edge


class Convolution(NamedTuple):
    """A layer of a network in fixed point. For each output, MAX_ACTIVATION x sum(|weights|) + |bias| < 2^31.

    The weights of two neighbouring inputs lie together, since a processor multiplies such pairs in one step.
    """

    weights: Plane  # (side, side, inputs / 2, outputs, 2) int16
    biases: Plane  # (outputs,) int32
    shift: int  # a sum is divided by 2^shift, and rounded down
    lowest: int  # the least output: 0 for a ReLU, or else -MAX_ACTIVATION
    stride: int
    padding: int  # 1 if the filter reaches into the border, or else 0

    def result_shape(self, source: Plane) -> tuple[int, ...]:
        side, outputs = len(self.weights), len(self.biases)
        readable = (length - 2 + 2 * self.padding for length in source.shape[:2])
        return *((length - side) // self.stride + 1 + 2 for length in readable), outputs


def check_nnf(nnf: NNF) -> None:
    """Enforce the bounds that keep a sweep from overflowing."""
    if nnf.radius > MAX_SWEEP_RADIUS or max(nnf.state.shape) > LONGEST_SIDE:
        raise ValueError(
            f"a level takes a radius up to {MAX_SWEEP_RADIUS} and sides up to {LONGEST_SIDE}, "
            f"not {nnf.radius} and {nnf.state.shape}"
        )
