"""Rival layouts of a coarse level's holes, and the choice between them."""

import math
from typing import NamedTuple

import numpy as np

from ..backends.levels import EVERY_NODE, FRONT_NODES, FULL_WEIGHT, Level
from .field import LevelMaker
from .refinement import Refiner, Schedule

_RIM_RINGS = 2
_OWN_FACTOR, _RIVAL_FACTOR = 32, 29  # a rival has had fewer rounds to settle
_MOST_RINGS = 24  # reached only where too few sources stopped the pyramid early


class Growth(NamedTuple):
    """How a layout grows: its patches' radius, and the sweeps of a ring at the rim and further in."""

    radius: int
    at_rim: Schedule
    inside: Schedule


_SEARCH = Schedule(first_sweeps=3, rounds=0, reach=16, local_tries=6, local_reach=48, which=FRONT_NODES)
# Every ring searches anew, which follows what changes on the way in.
SEARCHING = Growth(3, _SEARCH, _SEARCH)
# What matches the rim is carried on, with no random tries. That keeps its contrast to the middle.
CARRYING = Growth(5, _SEARCH._replace(first_sweeps=6), _SEARCH._replace(reach=0, local_tries=0))


def grown(maker: LevelMaker, level: Level, growth: Growth, refiner: Refiner) -> Level:
    """A rival to `level`, grown inward from the rim by patches that see only what is already there.

    That continues edges and lattices which a smooth start would lose. The rival is not yet rated.
    """
    backend = maker.backend
    rival = maker.level(None, 1, growth.radius)._replace(guide=backend.duplicate(level.guide))
    backend.taper(rival)
    refiner.steer(rival)
    rings = math.ceil(maker.pyramid.depth_on(maker.height) / max(1, rival.radius - 0.5)) + 1
    for ring in range(min(rings, _MOST_RINGS)):
        schedule = growth.at_rim if ring < _RIM_RINGS else growth.inside
        rival = refiner.refined(rival, schedule, distance_cost=0, hole_weight=FULL_WEIGHT)
        refiner.vote(rival, EVERY_NODE, FULL_WEIGHT)
    return maker.level(rival, 1)._replace(guide=rival.guide, weights=level.weights, floors=level.floors)


def fused(maker: LevelMaker, level: Level, rivals: list[Level]) -> Level:
    """`level`, with a rival's offsets where those are better for their contrast."""
    maker.backend.discount(level, maker.hues, _OWN_FACTOR)
    for rival in rivals:
        maker.backend.discount(rival, maker.hues, _RIVAL_FACTOR)
        costs = maker.backend.zeros(level.costs.shape, np.int32)
        maker.backend.fuse(level, rival, costs)
        level = level._replace(offsets=level.spare, spare=level.offsets, costs=costs)
    return level
