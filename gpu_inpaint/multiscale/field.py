"""Makes the levels of one layer: its fields of offsets, with what the survey says of them."""

import functools

import numpy as np

from ..backends.interface import Backend
from ..backends.levels import LINE_COLUMNS, ON_LINE, SUBPIXEL, Level, Parent, Plane, Start
from .lanes import lane_boxes, line_table
from .pyramid import RADIUS, Pyramid
from .survey import Survey

_LANE = 1.5  # nodes this many pixels from a line follow it; half a pixel more if they are sparse
_MOST_BARRED = 1 / 3  # of the sources


class LevelMaker:
    def __init__(self, pyramid: Pyramid, survey: Survey, height: int, backend: Backend) -> None:
        self.pyramid, self.height, self.backend = pyramid, height, backend
        self.layer, self.tiling = pyramid.layers[height], pyramid.tilings[height]
        self.stride = 2 if pyramid.fitting_radius(height, RADIUS) else 1  # patches must touch

        lane, lines = _LANE + (self.stride - 1) / 2, survey.lines_on(height)
        self.lines, self.barred = backend.zeros((1, LINE_COLUMNS), np.int32), 0
        if lines:
            boxes = lane_boxes(lines, lane, self.tiling.shape)
            backend.mark_lines(self.layer.clearance, backend.upload(boxes))
            self.lines = backend.upload(line_table(lines))
            # Copied elsewhere, a line would leave stray pieces. But the other nodes need sources too.
            lane_area = np.prod(boxes[:, 1::2] - boxes[:, ::2], axis=1).sum()
            self.barred = ON_LINE if lane_area < _MOST_BARRED * pyramid.sources(height, RADIUS) else 0

        repeats, likeness = survey.repeats_on(height, self.tiling.near_places)
        tables = backend.upload(repeats), backend.upload(likeness)
        self.start = Start(*tables, round(lane * SUBPIXEL), *pyramid.refuge(height))

    @functools.cached_property
    def hues(self) -> Plane:
        """Those that the rims make unlikely in the holes. Until `span` has set them, none is."""
        return self.backend.zeros((*self.tiling.shape, 4), np.uint8)

    def level(self, parent: Level | None, zoom: int, radius: int = RADIUS) -> Level:
        """On the layer's own guide, with no weights yet. `zoom` is 2 for a coarser parent, else 1."""
        zeros, shape = self.backend.zeros, self.tiling.shape
        lattice = shape[0] // self.stride, shape[1] // self.stride
        level = Level(
            guide=self.layer.guide,
            state=self.layer.state,
            clearance=self.layer.clearance,
            weights=zeros(shape, np.uint8),
            floors=zeros(shape, np.uint8),
            tiles=self.tiling.near_tiles,
            nodes=zeros(lattice, np.uint8),
            offsets=zeros((*lattice, 2), np.int16),
            spare=zeros((*lattice, 2), np.int16),
            costs=zeros(lattice, np.int32),
            lines=self.lines,
            radius=self.pyramid.fitting_radius(self.height, radius),
            stride=self.stride,
            barred=self.barred,
        )
        source = parent or level
        self.backend.start_nodes(
            level, Parent(source.offsets, source.costs, source.stride, zoom if parent else 0), self.start
        )
        return level
