"""The default: lay each hole out on a coarse level, refine it coarse to fine, and correct the tone."""

import dataclasses

import numpy as np

from ..backends.interface import Level
from ..greedy.loop import GreedyFill
from ..multiscale import field
from ..multiscale.layouts import copied_from, fused
from ..multiscale.membrane import Membrane
from ..multiscale.pyramid import HOLE, KNOWN, SOURCE, TEXTURE, Layer, depth_of, pyramid_of
from ..multiscale.refinement import Schedule, refined
from ..multiscale.render import render
from ..window import Run, Window
from .base import Method

RADIUS = 3
MOST_DENSE_HOLES = 3000  # a coarse level with more hole pixels has a node on every second pixel only
# Of a hole pixel in a patch's cost, out of 32, and of an offset's length. A coarse level trusts its
# guess less, and its pixels are further apart.
COARSE_WEIGHT, FINE_WEIGHT = 2, 8
COARSE_DISTANCE_COST, FINE_DISTANCE_COST = 80, 30
LAYOUT_LEVELS = 2  # the coarsest ones, which decide the structure
LEAST_TEXTURE = 0.85  # of the rim's
GREEDY_LAYOUTS = ((3, 64), (6, 128))  # the radius of the patches, and of the search

FROM_SMOOTH = Schedule("sss" + "vs" * 4, reach=32, local_tries=3)
FROM_COPIES = Schedule("s" + "vs" * 5, reach=32, local_tries=3)
AS_LAYOUT = Schedule("vs" * 5, reach=32, local_tries=3)
AFTER_FUSING = Schedule("vs" * 3, reach=16, local_tries=2)
COARSE = Schedule("vss" * 4, reach=16, local_tries=2)
FINE = Schedule("vs" * 4, reach=8, local_tries=1)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """It has no settings."""

    def _fill(self, window: Window, run: Run) -> np.ndarray:
        layers, coarser = pyramid_of(window, RADIUS), None
        for height, layer in reversed(list(enumerate(layers))):
            membrane = Membrane(layer)
            level = _smooth_level(layer, membrane, coarse=height > 0)
            cost = COARSE_DISTANCE_COST if height else FINE_DISTANCE_COST
            lays_out = height >= len(layers) - LAYOUT_LEVELS
            # Scratches have no structure worth a greedy fill.
            deep = height > 0 or (coarser is None and depth_of(layer) > 2 * RADIUS + 1)
            rivals = _greedy_layouts(layer, level, cost, run) if deep and lays_out else []
            if coarser is not None:
                field.inherit(level, coarser)
            field.settle(level)
            if len((new := field.unrated(level)).nodes):  # holes too thin to show on the coarser level
                new = refined(new, FROM_SMOOTH, cost, run)
                level = level._replace(guide=new.guide, offsets=new.offsets, costs=new.costs)
            if not lays_out:  # the layout has its texture by now; asking for more would draw false edges
                level.floors[:] = 0
            if rivals:
                level = fused([refined(level, AS_LAYOUT, cost, run), *rivals])
            level = coarser = refined(
                level, AFTER_FUSING if rivals else COARSE if height else FINE, cost, run
            )
            run.advance(len(layer.holes) * 2 // 3)
        return render(window, level, membrane)


def _smooth_level(layer: Layer, membrane: Membrane, coarse: bool) -> Level:
    """Its holes start smooth. Their texture is held near the rim's, or the votes would wear it flat."""
    stride = 1 if coarse and len(layer.holes) <= MOST_DENSE_HOLES else 2
    level = field.new_level(layer, RADIUS, stride, COARSE_WEIGHT if coarse else FINE_WEIGHT)
    rim = level.guide[*membrane.rim.T].astype(np.float32)
    rim[:, TEXTURE] = np.sqrt(rim[:, TEXTURE])  # so that a few edges count for little
    guess = membrane.spread(rim)
    guess[:, TEXTURE] **= 2
    level.guide[*level.holes.T] = guess + 0.5
    level.floors[:] = LEAST_TEXTURE * guess[:, TEXTURE]
    return level


def _greedy_layouts(layer: Layer, level: Level, cost: int, run: Run) -> list[Level]:
    """Criminisi's fill continues edges and lattices that a smooth start would lose."""
    hole, known, source = map(layer.has, (HOLE, KNOWN, SOURCE))
    window = Window(layer.guide, layer.guide, hole, known, source, hole.shape)
    uncounted = run._replace(advance=lambda _: run.advance(0))
    origins = (GreedyFill(window, uncounted, *radii).find_origins() for radii in GREEDY_LAYOUTS)
    return [refined(copied_from(level, each), FROM_COPIES, cost, run) for each in origins]
