"""Launches kernels/sweep.cu. A level stays on the device from `load_level` to `read_level`."""

from ..interface import Level, Sweep, check_level
from .device import blocks_for, launch, upload, words


class DeviceLevel:
    def __init__(self, level: Level) -> None:
        self.host = level
        self.guide = upload(words(level.guide))
        self.weights, self.usable = upload(level.weights), upload(level.usable)
        self.holes, self.floors, self.nodes = upload(level.holes), upload(level.floors), upload(level.nodes)
        self.offsets, self.costs = upload(level.offsets), upload(level.costs)
        self.next_offsets = self.offsets.copy()


def load_level(level: Level) -> DeviceLevel:
    check_level(level)
    return DeviceLevel(level)


def read_level(level: DeviceLevel) -> Level:
    host = level.host
    # Each `get` waits for the GPU.
    guide = (
        level.guide.get().view(host.guide.dtype).reshape(host.guide.shape) if len(host.holes) else host.guide
    )
    return host._replace(guide=guide, offsets=level.offsets.get(), costs=level.costs.get())


def sweep(level: DeviceLevel, settings: Sweep) -> None:
    host = level.host
    picture = level.guide, level.weights, level.usable, *host.usable.shape
    field = level.offsets, level.next_offsets, level.costs, *host.costs.shape, host.radius, host.stride
    launch("sweep", (blocks_for(len(host.nodes)),), *picture, level.nodes, len(host.nodes), *field, *settings)
    level.offsets, level.next_offsets = level.next_offsets, level.offsets
