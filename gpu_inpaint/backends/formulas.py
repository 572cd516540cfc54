"""The tuned numbers of the kernels, and the formulas that they go into.

NumPy calls these functions and Numba compiles them. kernels/formulas.cuh has each under the same name,
and is given the numbers from here.
"""

from typing import Any

import numpy as np

from .datatypes import FULL_LINK, UNIT

# Texture.
TEXTURE_REACH, TEXTURE_GAIN = 2, 3  # texture is the mean gradient within this reach, times this gain

# First offsets and guesses.
SLIDE_SPACING, SETTLE_SPACING, RAY_SPACING = 64, 6, 8  # the spacings for `further`
GUESS_REACH, NEAREST_GUESS_SHARE = 6, 1024
# The weights of known pixels that are 1, 2, ... from a hole. Distant ones need not continue into it.
DISTANCE_WEIGHTS = (16, 6, 2, 1)
RAY_DIRECTIONS = 16  # the lines through each patch along which the boundary is interpolated
LOOK_BEYOND = 2  # steps past a ray's end
MIN_DOUBT, ONE_END_DOUBT = 100, 600  # a ray's doubt is a squared difference of colour
MIN_HUE_TOLERANCE, HUE_HALF_DEVIATIONS = 4, 3

# Sweeps and votes.
DISTANCE_COST_UNIT = 1024
MAX_VOTE, HALVING_VOTE_COST = 256, 512  # 225 votes x MAX_VOTE x 255 fit the 24 bits that float32 holds

# Comparing candidate initialisations.
DOUBLING_ODDNESS, MAX_ODDNESS = 64, 2048  # the first doubles a patch's cost
CONTRAST_RADIUS, MIN_CONTRAST = 3, 14
DOUBLING_LENGTH = 256  # an offset of this length doubles a patch's energy
JUDGE_REACH, JUDGE_STEP = 13, 4  # candidates are compared within this reach, at this step

# The network. A GPU's thread applies each weight that it loads to this many pixels.
CONVOLVED_RUN = 8

# Blending.
MIN_RANKED_COST, CENTRE_RANK, OFF_CENTRE_RANK = 200, 10, 3
THIN_SPAN = 5  # a hole pixel is thin if the hole ends within this on two opposite sides
OWN_BLUR_SHARE = 2  # the weight of a thin pixel, where each of its four neighbours has 1
HALVING_TEXTURE = 24
MIN_SEAM_LIMIT, SMOOTH_SEAM_BONUS, SMOOTH_TEXTURE = 110, 200, 16
HUE_JUMP_WEIGHT = 12
WEAKEST_LINK = 6  # so that no copy floats free
PIN_DIVISOR, FEATHER_16THS = 8, 5
BOUNDARY_LIMIT = 100  # a greater jump at the boundary is the edge of something else
MIN_ODD_LIMIT, ODD_LIMIT_PER_TEXTURE = 8, 2


def sketched_texture(texture: Any, gain: Any) -> Any:
    """Return the least texture of a pixel under a sketch. The image has finer grain than the sketch."""
    return texture * gain >> 3


def patch_reach(radius: Any) -> Any:
    """Return how near a hole a patch's centre must be. One that only grazes the hole adds little."""
    return radius - (radius > 1)


def along(course_y: Any, course_x: Any, dy: Any, dx: Any) -> tuple[Any, Any]:
    """Return the offset on a course that goes as far as (dy, dx) on the course's longer axis."""
    steps = dy + (course_x == UNIT) * (dx - dy)
    return (steps * course_y + UNIT // 2) // UNIT, (steps * course_x + UNIT // 2) // UNIT


def further(distance: Any, spacing: Any) -> Any:
    """Return the next distance to try. Far ones need not be exact, so steps grow every `spacing`."""
    return distance + 1 + distance // spacing


def guess_share(steps: Any, dy: Any, dx: Any) -> Any:
    """Return the weight of a known pixel that is `steps` times (dy, dx) away: 1 / distance squared."""
    return NEAREST_GUESS_SHARE // (steps * steps * (dy * dy + dx * dx))


def ray_offset(ray: Any, steps: Any) -> tuple[Any, Any]:
    """Return the offset after `steps` along a ray. Each is a whole pixel on the longer axis."""
    down, across = (4, ray - 4) if ray < 8 else (12 - ray, 4)
    return (steps * down + 2) >> 2, (steps * across + 2) >> 2


def ray_weight(steps: Any, length: Any, doubt: Any) -> Any:
    """Return the weight of one end of a ray. It is under 2^33, so that sums of squares fit 64 bits."""
    return (1 << 40) // (steps * length * (MIN_DOUBT + doubt)) + 1


def hues_of(red: Any, green: Any, blue: Any) -> tuple[Any, Any]:
    """Return two bytes: red against green, and blue against yellow."""
    return (red - green + 255) >> 1, (2 * blue - red - green + 510) >> 2


def hue_tolerance(deviation: Any) -> Any:
    """Return how far a hue may be from the boundary's mean, given the boundary's standard deviation."""
    return MIN_HUE_TOLERANCE + deviation * HUE_HALF_DEVIATIONS // 2


def score_of(cost: Any, length: Any, distance_cost: Any) -> Any:
    """Return the score by which a sweep ranks offsets. Of two equal costs, the shorter offset wins."""
    return cost * (DISTANCE_COST_UNIT + distance_cost * length) + length


def vote_weight(cost: Any) -> Any:
    return MAX_VOTE * HALVING_VOTE_COST // (cost + HALVING_VOTE_COST) + 1


def normalised_cost(cost: Any, contrast: Any, oddness: Any, factor: Any) -> Any:
    """Return a cost that is lowered for contrast and raised for unlikely hues. It fits 31 bits.

    A dull patch always finds a close match, which says little, and an unlikely hue shows a foreign object.
    `oddness` is at most MAX_ODDNESS, and `factor` at most 64.
    """
    lowered = cost * factor // (MIN_CONTRAST + contrast)
    return lowered + lowered * oddness // DOUBLING_ODDNESS + 1


def energy_of(cost: Any, length: Any) -> Any:
    """Return the energy of a patch, which is low if it matches well and its source is near."""
    return cost * (DOUBLING_LENGTH + length)


def rank_of(cost: Any, off_centre: Any) -> Any:
    """Return a patch's rank as a pixel's source, by its cost and squared distance. The least wins."""
    return (off_centre * OFF_CENTRE_RANK + CENTRE_RANK) * (cost + MIN_RANKED_COST)


def trust(squared_jump: Any, limit: Any) -> Any:
    """Return Tukey's biweight, from FULL_LINK down to 0 where three colours each jump by `limit`."""
    slack = FULL_LINK - FULL_LINK * squared_jump // (3 * limit * limit)
    return (slack > 0) * slack * slack // FULL_LINK


def firmness(texture: Any) -> Any:
    """Return how firmly a pixel is linked. Rough texture is loose, since it hides a changing correction."""
    share = np.float32(HALVING_TEXTURE) / (np.float32(HALVING_TEXTURE) + texture)
    return share * share


def seam_limit(texture: Any) -> Any:
    """Return the largest jump that a seam may correct. In rough texture a large jump may be real."""
    return MIN_SEAM_LIMIT + SMOOTH_SEAM_BONUS * SMOOTH_TEXTURE // (SMOOTH_TEXTURE + texture)


def seam_jump(red: Any, green: Any, blue: Any) -> Any:
    """Return a seam's squared jump. Hue counts most, since another hue means another object."""
    hue = (red - green) * (red - green) + (green - blue) * (green - blue) + (blue - red) * (blue - red)
    return (red * red + green * green + blue * blue + HUE_JUMP_WEIGHT * hue) // 4


def edge_share(weight: Any, edge_trust: Any) -> Any:
    """Return how much of a seam with that trust is kept as an edge, out of FULL_LINK."""
    return (weight < edge_trust) * (edge_trust - weight) * FULL_LINK // edge_trust


def pin(kept: Any) -> Any:
    """Return the anchor for an `edge_share`. Where unlike objects meet, each keeps its colour."""
    return kept * kept // PIN_DIVISOR / FULL_LINK


def feather(kept: Any) -> Any:
    """Return how much of its jump a pixel at such a seam takes, so that the edge is not jagged."""
    return kept * FEATHER_16THS / (16 * FULL_LINK)


def odd_limit(texture: Any) -> Any:
    """Return by how much a boundary pixel's jump may differ from the next one's, in that texture."""
    return MIN_ODD_LIMIT + ODD_LIMIT_PER_TEXTURE * texture
