"""Launches kernels/sweep.cu."""

import math

from ..datatypes import NNF, TILE, Sweep, check_nnf
from .device import WARP, acts_as_if_large, blocks_for, launch_blocks

# So many warps fill the largest GPUs. With more places than that, each warp takes several.
ENOUGH_WARPS = 8192
_FEW_WARPS = 256


def sweep(nnf: NNF, settings: Sweep) -> None:
    check_nnf(nnf)
    places = len(nnf.tiles) * math.ceil(TILE / nnf.stride) ** 2  # where a patch may be
    warps = _FEW_WARPS if acts_as_if_large.get() else ENOUGH_WARPS
    places_a_warp = min(max(1, places // warps), WARP)
    blocks = blocks_for(WARP * math.ceil(places / places_a_warp))
    launch_blocks("sweep", blocks, nnf, settings, places_a_warp, turns=places_a_warp)
