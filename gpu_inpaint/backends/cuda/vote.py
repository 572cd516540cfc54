"""Launches kernels/vote.cu."""

from .device import blocks_for, launch
from .sweep import DeviceLevel


def vote(level: DeviceLevel, softness: int) -> None:
    host = level.host
    picture = level.guide, host.usable.shape[1], level.holes, level.floors, len(host.holes)
    field = level.offsets, level.costs, host.costs.shape[1], host.radius, host.stride
    launch("vote", (blocks_for(len(host.holes)),), *picture, *field, softness)
