"""Launches kernels/vote.cu."""

from ..levels import Level
from .device import launch_blocks
from .planes import of_level


def vote(level: Level, which: int, weight: int) -> None:
    launch_blocks("vote", len(level.tiles), *of_level(level), which, weight)
