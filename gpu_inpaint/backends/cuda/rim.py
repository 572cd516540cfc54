"""Launches kernels/rim.cu."""

from ..levels import Level, Plane
from .device import launch_blocks
from .planes import of_level


def taper(level: Level) -> None:
    launch_blocks("taper", len(level.tiles), *of_level(level))


def span(level: Level, hues: Plane, weight: int) -> None:
    launch_blocks("span", len(level.tiles), *of_level(level), hues, weight)
