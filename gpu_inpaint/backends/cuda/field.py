"""Launches kernels/field.cu."""

from ..levels import Level, Parent, Plane, Start, check_level
from .device import launch_blocks
from .planes import of_level


def start_nodes(level: Level, parent: Parent, start: Start) -> None:
    check_level(level)
    sources = *parent, parent.costs.shape[1], *start, len(start.repeats)
    launch_blocks("start_nodes", len(level.tiles), *of_level(level), len(level.lines), *sources)


def weigh(level: Level, guess_weight: int) -> None:
    launch_blocks("weigh", len(level.tiles), *of_level(level), guess_weight)


def fuse(level: Level, rival: Level, costs: Plane) -> None:
    launch_blocks("fuse", len(level.tiles), *of_level(level), rival.offsets, rival.costs, costs)


def discount(level: Level, hues: Plane, factor: int) -> None:
    launch_blocks("discount", len(level.tiles), *of_level(level), hues, factor)
