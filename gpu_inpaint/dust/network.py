"""Runs a network on the tiles of an image, on the backend that suits their size."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..backends.cost import CostEstimate
from ..backends.interface import Backend
from ..backends.routing import Router
from ..utils.memory import require
from ..utils.pool import run_concurrently
from ..utils.precompile import NETWORK_JOBS, ensure_compiled
from ..utils.threads import thread_count, use_threads
from .cells import to_cells, to_dots
from .tiles import GRID, Tile
from .unet import ONE, UNet, layers_in

DUST, CRACKS = (Path(__file__).with_name(f"{name}.npz") for name in ("dust", "cracks"))
LIGHT, DARK = 0, 1
_BYTES_PER_PIXEL = 48  # for each pixel of a tile, mostly in the network's layers
_WORK_PER_PIXEL = 0.65  # a core's time for a pixel, relative to one of a crop that it fills


class Network:
    def __init__(self, weights: Path, router: Router, tile_cost: CostEstimate) -> None:
        self.layers, self.router, self.tile_cost = layers_in(weights), router, tile_cost
        self._loaded: dict[str, UNet] = {}  # by the backend's name

    def search_tiles(self, search: Callable[["Network", Tile], Any], tiles: Sequence[Tile]) -> list[Any]:
        """Return what `search` gives for each tile. Where tiles are few, each gets several threads."""
        calls = [lambda _, tile=tile: search(self, tile) for tile in tiles]
        return run_concurrently(calls, min(thread_count(), len(tiles)), advance=lambda _: None)

    def odds_of(self, rgb: np.ndarray) -> np.ndarray:
        """Return the log odds of a light and of a dark mark, at half size. They may reach past the image."""
        height, width = rgb.shape[:2]
        padded = cv2.copyMakeBorder(rgb, 0, -height % GRID, 0, -width % GRID, cv2.BORDER_REPLICATE)
        cells = to_cells(padded)

        def forward(backend: Backend) -> np.ndarray:
            unet = self._loaded.get(backend.NAME) or UNet(self.layers, backend)
            odds = unet.forward(cells)
            # Only now have the weights surely reached a GPU, so that other streams may read them.
            self._loaded[backend.NAME] = unet
            return odds

        return to_dots(self.router.run(self.tile_cost, forward)) * np.float32(1 / ONE)


@contextlib.contextmanager
def network_for(
    weights: Path, tiles: Sequence[Tile], router: Router, memory: int, zoom: int = 1
) -> Iterator[Network]:
    """Get a network ready for those tiles, and use only as many threads as have room for a tile each."""
    areas = [math.prod(tile.seen.shape) * zoom**2 for tile in tiles]
    # All tiles go to one backend, which is chosen by the work of the whole image.
    cost = CostEstimate(_WORK_PER_PIXEL * sum(areas), _BYTES_PER_PIXEL * max(areas))
    require(cost.memory, memory, f"finding {weights.stem}")
    router.plan([cost])
    if router.uses_cpu_kernels([cost]):
        ensure_compiled(NETWORK_JOBS)
    try:
        with use_threads(min(thread_count(), memory // cost.memory)):
            yield Network(weights, router, cost)
    finally:
        router.finish()
