"""The default: lay each hole out on a coarse level, refine it coarse to fine, and hide the joints."""

import dataclasses

import numpy as np

from ..backends.effort import Effort
from ..backends.levels import EVERY_NODE, FRESH_NODES, FULL_WEIGHT, TILE_AREA, Level
from ..glance.preparing import prepared
from ..multiscale.field import LevelMaker
from ..multiscale.layouts import CARRYING, SEARCHING, fused, grown
from ..multiscale.pyramid import THIN_DEPTH, Pyramid, depth_of
from ..multiscale.refinement import Refiner, Schedule
from ..multiscale.render import render
from ..multiscale.sketching import Lead, add_tones, led_in
from ..multiscale.survey import Survey
from ..window.views import Cutout, Run
from .base import Method, Size

# Of a hole pixel in a patch's cost, out of 32, and of an offset's length. A coarse level trusts its
# guess less, and its pixels are further apart. What repeats is as good from far away.
COARSE_WEIGHT, FINE_WEIGHT = 2, 4
COARSE_DISTANCE_COST, FINE_DISTANCE_COST, REPEAT_DISTANCE_COST = 200, 100, 8
LED_DISTANCE_COST = 15  # what a sketch asks for may lie far away
THIN_DISTANCE_COST = 10  # the patches of a scratch are mostly known, so a good match is worth the way
GLANCE_DEPTH = 13  # patches bridge a shallower hole by themselves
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
THIN = Schedule(first_sweeps=2, rounds=5, reach=16, local_tries=3)
SPECKS = THIN._replace(rounds=3)  # a find has less far to spread
FIRST_LED = Schedule(first_sweeps=2, rounds=5, reach=128, local_tries=4, local_reach=128)
LED = Schedule(first_sweeps=1, rounds=4, reach=64, local_tries=3, local_reach=64)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """It has no settings."""

    def _paint(self, cutout: Cutout, run: Run) -> None:
        """The steps that docs/methods.md describes."""
        sketch = cutout.sketch if cutout.sketch and led_in(cutout, cutout.sketch).any() else None
        window, depth = cutout._replace(sketch=sketch), depth_of(cutout)
        if depth > GLANCE_DEPTH:
            window = prepared(window, depth)
        if window.holes.any():
            _fill(window, depth if window.holes is cutout.holes else depth_of(window), run)
        if sketch and sketch.toned and not cutout.holds_codes:
            add_tones(window, sketch)

    def _effort(self, size: Size) -> Effort:
        """Thin holes have one level, on which no patch is ever settled. Thick ones have many levels."""
        core_seconds = 6e-9 * size.pixels + (0.7e-6 if size.thick else 2.5e-6) * size.holes
        launches, waits = 700 if size.thick else 50, 2
        moved = size.pixels * (1 + size.pixel_bytes)
        of_planes = size.pixels * (24 + size.pixel_bytes)
        of_solver = size.tiles * TILE_AREA * (100 + size.pixel_bytes)
        return Effort("levels", core_seconds, launches, waits, moved, of_planes + of_solver)

    def _least_context(self, depth: np.ndarray) -> np.ndarray:
        return np.minimum(CONTEXT_DEPTHS * depth + 96 * (depth > 0), MOST_CONTEXT)


def _fill(cutout: Cutout, depth: float, run: Run) -> None:
    pyramid = Pyramid(cutout, run.backend, depth)
    survey, refiner, level = Survey(pyramid), Refiner(run), None
    lead = cutout.sketch and Lead(cutout, cutout.sketch, pyramid, run.backend)
    if lead:
        survey.give_way(lead.covers)
    for height in reversed(range(len(pyramid.layers))):
        maker, repeating = LevelMaker(pyramid, survey, height, run.backend), survey.repetition is not None
        if lead and height >= lead.finest:
            level = _led(maker, level, refiner, lead)
        else:
            level = _filled(maker, level, refiner, repeating, is_laid_out=bool(lead and level))
        run.advance(pyramid.holes_on(height) * 2 // 3)  # over all layers, this adds up to most of the hole
    assert level is not None
    render(cutout, pyramid, level, run)


def _led(maker: LevelMaker, coarser: Level | None, refiner: Refiner, lead: Lead) -> Level:
    """One layer's field, steered by a sketch. Where that has no opinion, rival layouts compete as usual."""
    level, height = maker.level(coarser, zoom=2), maker.height
    if coarser is None:
        unheeded = maker.backend.duplicate(maker.hues)  # a sketch may ask for any hue
        maker.backend.weigh(level, 0)
        maker.backend.span(level, unheeded, COARSE_WEIGHT)
        lead.steer(level, height, FULL_WEIGHT)
        if not lead.is_whole:  # strokes spread into the rest of the hole, as the rim does
            maker.backend.span(level._replace(state=lead.layers[height].state), unheeded, COARSE_WEIGHT)
    else:
        maker.backend.weigh(level, COARSE_WEIGHT)
        level = refiner.refined(level, FROM_GUESS._replace(rounds=0), LED_DISTANCE_COST, COARSE_WEIGHT)
        maker.backend.vote(level, EVERY_NODE, COARSE_WEIGHT)
        lead.steer(level, height)
    refiner.steer = lambda each: lead.steer(each, height)
    level = refiner.refined(level, LED if coarser else FIRST_LED, LED_DISTANCE_COST, COARSE_WEIGHT)
    if not lead.is_whole and _decides_layout(maker, repeating=False):
        level = _against_rivals(maker, level, refiner, FINE_DISTANCE_COST, COARSE_WEIGHT)
    refiner.steer = lambda each: None
    return level


def _filled(
    maker: LevelMaker, coarser: Level | None, refiner: Refiner, repeating: bool, is_laid_out: bool
) -> Level:
    """One layer's field of offsets."""
    coarse = maker.height > 0
    weight = COARSE_WEIGHT if coarse else FINE_WEIGHT
    distance_cost = COARSE_DISTANCE_COST if coarse else FINE_DISTANCE_COST
    if len(maker.pyramid.layers) == 1:
        distance_cost = THIN_DISTANCE_COST
    if repeating:
        distance_cost = REPEAT_DISTANCE_COST

    def refined(level: Level, schedule: Schedule) -> Level:
        return refiner.refined(level, schedule, distance_cost, weight)

    level = maker.level(coarser, zoom=2)
    if is_laid_out or not _decides_layout(maker, repeating):
        maker.backend.weigh(level, weight)
        if maker.pyramid.depth <= THIN_DEPTH:
            return refined(level, SPECKS if maker.pyramid.holds_specks else THIN)
        level = refined(level, FROM_GUESS)
        return refined(level, COARSE if coarse else FINE)

    maker.backend.taper(level)
    # This also holds the holes' texture at the rim's, or the votes would wear it flat.
    maker.backend.span(level, maker.hues, weight)
    return _against_rivals(maker, level, refiner, distance_cost, weight)


def _against_rivals(
    maker: LevelMaker, level: Level, refiner: Refiner, distance_cost: int, weight: int
) -> Level:
    def refined(level: Level, schedule: Schedule) -> Level:
        return refiner.refined(level, schedule, distance_cost, weight)

    growths = (SEARCHING, CARRYING) if maker.height >= SMALL_HEIGHT else (CARRYING,)
    rivals = [refined(grown(maker, level, growth, refiner), FROM_COPIES) for growth in growths]
    level = refined(level, FROM_GUESS)
    level = refined(level, AS_LAYOUT)
    return refined(fused(maker, level, rivals), AFTER_FUSING)


def _decides_layout(maker: LevelMaker, repeating: bool) -> bool:
    """Scratches have no structure to decide. Where it repeats, later rivals could only put it out of step."""
    levels = len(maker.pyramid.layers)
    if levels == 1:
        return maker.pyramid.depth > THIN_DEPTH
    return maker.height >= max(1, levels - (1 if repeating else LAYOUT_LEVELS))
