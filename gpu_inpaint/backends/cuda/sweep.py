"""Launches kernels/sweep.cu."""

from ..levels import TILE, Level, Sweep, check_level
from .device import WARP, blocks_for, launch_blocks
from .planes import of_level


def sweep(level: Level, settings: Sweep) -> None:
    check_level(level)
    side = -(-TILE // level.stride)
    launch_blocks(
        "sweep", len(level.tiles) * blocks_for(WARP * side * side), *of_level(level), side, *settings
    )
