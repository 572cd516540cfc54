"""The default: lay each hole out on a coarse level, refine it coarse to fine, and hide the joints."""

import dataclasses

import numpy as np

from ..backends.levels import FRESH_NODES, TILE_AREA, Level
from ..backends.routing import Effort
from ..multiscale.field import LevelMaker
from ..multiscale.layouts import CARRYING, SEARCHING, fused, grown
from ..multiscale.pyramid import THIN_DEPTH, Pyramid
from ..multiscale.refinement import Refiner, Schedule
from ..multiscale.render import render
from ..multiscale.solver import Solver
from ..multiscale.survey import Survey
from ..window.views import Cutout, Run
from .base import Method, Size

# Of a hole pixel in a patch's cost, out of 32, and of an offset's length. A coarse level trusts its
# guess less, and its pixels are further apart. What repeats is as good from far away.
COARSE_WEIGHT, FINE_WEIGHT = 2, 4
COARSE_DISTANCE_COST, FINE_DISTANCE_COST, REPEAT_DISTANCE_COST = 120, 30, 8
LAYOUT_LEVELS = 3  # the coarsest ones, which decide the structure
SMALL_HEIGHT = 2  # from here up, a level costs so little beside the finest that it gets every rival
# A window shows this many depths around its hole, so that a period wider than the hole is in sight.
CONTEXT_DEPTHS, MOST_CONTEXT = 5, 768

FROM_GUESS = Schedule(first_sweeps=2, rounds=3, reach=32, local_tries=3, which=FRESH_NODES)
FROM_COPIES = Schedule(first_sweeps=1, rounds=4, reach=32, local_tries=3)
AS_LAYOUT = Schedule(first_sweeps=0, rounds=2, reach=32, local_tries=3)
AFTER_FUSING = Schedule(first_sweeps=0, rounds=3, reach=16, local_tries=2)
COARSE = Schedule(first_sweeps=0, rounds=3, reach=16, local_tries=2)
FINE = Schedule(first_sweeps=0, rounds=4, reach=8, local_tries=1)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """It has no settings."""

    def _paint(self, cutout: Cutout, run: Run) -> None:
        """The steps that docs/methods.md describes; `_filled` does layout and refinement."""
        pyramid = Pyramid(cutout, run.backend)
        survey = Survey(pyramid)
        refiner = Refiner(run)
        level = None
        for height in reversed(range(len(pyramid.layers))):
            maker = LevelMaker(pyramid, survey, height, run.backend)
            level = _filled(maker, level, refiner, repeating=survey.repeats is not None)
            run.advance(
                pyramid.holes_on(height) * 2 // 3
            )  # over all layers, this adds up to most of the hole
        assert level is not None
        render(cutout, pyramid, level, run)

    def _effort(self, size: Size) -> Effort:
        """Thin holes have one level, on which no patch is ever settled. Thick ones have many levels."""
        core_seconds = 6e-9 * size.pixels + (0.7e-6 if size.thick else 2.5e-6) * size.holes
        launches = 1200 if size.thick else 100
        device_bytes = size.pixels * (24 + size.pixel_bytes) + size.tiles * TILE_AREA * (
            100 + size.pixel_bytes
        )
        return Effort(core_seconds, launches, 2, size.pixels * (1 + size.pixel_bytes), device_bytes)

    def _least_context(self, depth: np.ndarray) -> np.ndarray:
        return np.minimum(CONTEXT_DEPTHS * depth + 96 * (depth > 0), MOST_CONTEXT)


def _filled(maker: LevelMaker, coarser: Level | None, refiner: Refiner, repeating: bool) -> Level:
    """One layer's field of offsets."""
    coarse = maker.height > 0
    weight = COARSE_WEIGHT if coarse else FINE_WEIGHT
    distance_cost = COARSE_DISTANCE_COST if coarse else FINE_DISTANCE_COST
    if repeating:
        distance_cost = REPEAT_DISTANCE_COST

    def refined(level: Level, schedule: Schedule) -> Level:
        return refiner.refined(level, schedule, distance_cost, weight)

    level = maker.level(coarser, zoom=2)
    if not _decides_layout(maker, repeating):
        maker.backend.weigh(level, weight)
        level = refined(level, FROM_GUESS)
        return refined(level, COARSE if coarse else FINE)

    _start_smooth(maker, level, weight)
    growths = (SEARCHING, CARRYING) if maker.height >= SMALL_HEIGHT else (CARRYING,)
    rivals = [refined(grown(maker, level, growth, refiner), FROM_COPIES) for growth in growths]
    level = refined(level, FROM_GUESS)
    level = refined(level, AS_LAYOUT)
    for rival in rivals:
        level = fused(maker, level, rival)
    return refined(level, AFTER_FUSING)


def _decides_layout(maker: LevelMaker, repeating: bool) -> bool:
    """Scratches have no structure to decide. Where it repeats, later rivals could only put it out of step."""
    levels = len(maker.pyramid.layers)
    if levels == 1:
        return maker.pyramid.depth > THIN_DEPTH
    return maker.height >= max(1, levels - (1 if repeating else LAYOUT_LEVELS))


def _start_smooth(maker: LevelMaker, level: Level, weight: int) -> None:
    """This also holds the holes' texture at the rim's, or the votes would wear it flat."""
    solver = Solver(maker.tiling, maker.pyramid.depth_on(maker.height), maker.backend)
    maker.backend.weigh(level, 0)
    maker.backend.pose_smooth(level, solver.grid)
    solver.solve(cycles=4)
    maker.backend.take_smooth(level, solver.grid, weight)
