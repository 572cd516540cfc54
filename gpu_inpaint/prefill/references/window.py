"""The surroundings of a hole, reduced to the size at which a reference is aligned and judged."""

import math

import numpy as np

from ..holes import HoleGroup
from ..photograph import Photograph
from ..planes import distance_to, grey_of

_PIXELS = 100_000
_MARGIN, _MIN_MARGIN = 0.45, 48  # as a share of the root of the hole's box, and in pixels
_NEAR, _MIN_NEAR = 0.6, 10  # the boundary's surroundings, in inradii and in the window's pixels


class Window:
    def __init__(self, image: Photograph, group: HoleGroup, mask: np.ndarray) -> None:
        margin = max(_MIN_MARGIN, round(_MARGIN * math.sqrt(group.box.area)) * group.is_object)
        box = group.box.widened(margin).overlap(image.whole)
        zoom = max(1, round(math.sqrt(box.area / _PIXELS)))
        self.group, self.colours = group, image.colours
        self.outside, self.inside = image.reduced(box, zoom), image.reduced(box, zoom, under_mask=True)
        self.grey, self.is_known = grey_of(self.outside.levels, image.colours), self.outside.is_usable
        self.shape = self.grey.shape
        self.hole = group.cells_of(self.outside, mask)
        self.to_hole = distance_to(self.hole)
        self.inradius = float(distance_to(~self.hole).max())
        self.near = max(_MIN_NEAR, _NEAR * self.inradius)
        # What lies close to the hole says most about what lies in it.
        self.closeness = (1 / (1 + np.square(self.to_hole / self.near))).astype(np.float32)
