"""What the three searches share: the source on the device, and one round trip to it."""

from typing import Any

import numpy as np

from ..interface import Source, Targets
from .device import blocks_for, launch, upload, words

# Enough blocks to fill the largest cards several times over. More would only lengthen the reduction.
MOST_BLOCKS = 1024
_ALIGNMENT = 16


class DeviceSource:
    """Holds the buffers too. They only ever grow, so a round seldom allocates."""

    def __init__(self, source: Source) -> None:
        self.planes = upload(words(source.guide)), upload(source.clearance), upload(source.labels)
        self.shape = source.clearance.shape
        self._buffers: dict[str, tuple[Any, np.ndarray]] = {}
        self._buffer("arguments", 1 << 16, np.uint8)

    def search(self, kernel: str, targets: Targets, candidates: int, best: int, *extra: Any) -> np.ndarray:
        """One upload, one launch and one read-back. `extra` follows the targets in the kernel's list."""
        count, side = targets.roles.shape[:2]
        blocks = max(1, min(blocks_for(candidates), MOST_BLOCKS // count))
        arguments = self._send([targets.table, words(targets.pixels), targets.roles, side, *extra])
        partials, _ = self._buffer("partials", max(count, MOST_BLOCKS) * best * 2, np.int64)
        tickets, _ = self._buffer("tickets", count, np.uint32)
        matches, pinned = self._buffer("matches", count * best * 2, np.int64)
        launch(kernel, (count, blocks), *self.planes, *self.shape, *arguments, partials, tickets, matches)
        matches.get(out=pinned)  # waits for the GPU, so the next round may reuse every buffer
        return pinned.reshape(count, best, 2).copy()

    def _send(self, arguments: list[Any]) -> list[Any]:
        """Move all arrays among `arguments` to the device in one copy."""
        spans, end = {}, 0
        for position, argument in enumerate(arguments):
            if isinstance(argument, np.ndarray):
                spans[position] = slice(end, end + argument.nbytes)
                end += -(-argument.nbytes // _ALIGNMENT) * _ALIGNMENT
        device, pinned = self._buffer("arguments", end, np.uint8)
        for position, span in spans.items():
            array = arguments[position]
            pinned[span].view(array.dtype)[:] = array.ravel()
            arguments[position] = device[span].view(array.dtype)
        device.set(pinned)
        return arguments

    def _buffer(self, name: str, size: int, dtype: type) -> tuple[Any, np.ndarray]:
        """`size` items on the device, zero when new, and as many in pinned host memory."""
        import cupy
        import cupyx

        if name not in self._buffers or len(self._buffers[name][1]) < size:
            room = max(2 * size, 1024)
            self._buffers[name] = cupy.zeros(room, dtype), cupyx.empty_pinned(room, dtype)
        device, pinned = self._buffers[name]
        return device[:size], pinned[:size]


def load_source(source: Source) -> DeviceSource:
    return DeviceSource(source)
