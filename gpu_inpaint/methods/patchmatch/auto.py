"""The default method: multiscale PatchMatch with Poisson blending. docs/methods.md shows its steps."""

import contextlib
import dataclasses

import numpy as np

from ...backends.cost import CostEstimate
from ...backends.datatypes import TILE_AREA
from ...backends.interface import step_key
from ...core.crop import Crop, Run
from ...core.label_maps import spread_apart
from ...utils.precompile import DEFAULT_JOBS, HOST_JOBS
from ..base import FIXED_BYTES, CropSize, Method
from ..variations import VARIATIONS, Variation
from .blend import blend_into
from .coarse_to_fine import CoarseToFine
from .guidance import Guidance, add_tones, guided_in
from .paper_passes import passes_of
from .pyramid import Pyramid, inradius_of
from .shading import plain_share_of_boundary, smooth_shading
from .structure.analysis import StructureAnalysis
from .structure.curves import with_curves_drawn
from .structure.mirrored_piece import with_pieces_mirrored

CURVE_INRADIUS = 13  # patches bridge a thinner hole without any help from curves
# Shading is smoothed if a hole has room for a fold, and this share of the boundaries is plain.
SHADING_INRADIUS, SHADING_SHARE = 20, 0.5
# A crop reaches this many inradii beyond its hole, so that a period wider than the hole is in sight.
CONTEXT_INRADII, MAX_CONTEXT = 5, 768


@dataclasses.dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """The default method, which has no settings."""

    _fills_halos = True

    def _paint(self, crop: Crop, run: Run) -> None:
        with spread_apart(crop) if crop.is_label_map else contextlib.nullcontext(crop) as distinct:
            for part in [distinct] if distinct.sketch else passes_of(distinct):
                _synthesise(part, run)

    def _estimate_cost(self, size: CropSize) -> CostEstimate:
        samples = 4 * size.sample_bytes + 24 * size.pixels if size.has_sketch else size.sample_bytes
        candidates = 16 * min(size.pixels, 1 << 21)  # only a small crop has them at full size
        solver = 100 * TILE_AREA * size.hole_tiles
        return CostEstimate(size.pixels, FIXED_BYTES + samples + 26 * size.pixels + candidates + solver)

    def _min_context(self, inradius: np.ndarray) -> np.ndarray:
        return np.minimum(CONTEXT_INRADII * inradius + 96 * (inradius > 0), MAX_CONTEXT)

    def _compile_jobs(self, uses_cpu_kernels: bool) -> tuple[str, ...]:
        return DEFAULT_JOBS if uses_cpu_kernels else HOST_JOBS


def _synthesise(crop: Crop, run: Run) -> None:
    """Draw the curves, find a nearest-neighbour field from coarse to fine, and blend its patches."""
    sketch = crop.sketch if crop.sketch and guided_in(crop, crop.sketch).any() else None
    crop, inradius = crop._replace(sketch=sketch), inradius_of(crop)
    if run.variation:  # a hole that is too thin for another layout still gets other details
        run = run._replace(seed=step_key(run.seed, run.variation))
    variation = VARIATIONS[run.variation]
    drawn = _with_structure_drawn(crop, inradius, variation)
    has_drawing, crop = drawn is not crop, drawn
    if has_drawing:
        inradius = inradius_of(crop) if crop.holes.any() else 0
    if crop.holes.any():
        pyramid = Pyramid(crop, run.backend, inradius)
        if sketch:  # it says more about the layout than periods and layers do
            variation = variation._replace(uses_periods=False, layers="none")
        structure = StructureAnalysis(pyramid, has_drawing, variation)
        guidance = sketch and Guidance(crop, sketch, pyramid, run.backend)
        if guidance:
            structure.yield_to_sketch(guidance.contradicts)
        nnf = CoarseToFine(pyramid, structure, guidance, run).nnf_on(0)
        plain_share = plain_share_of_boundary(*pyramid.seen[min(pyramid.seen)]) if pyramid.seen else 0
        # With no edge on the boundary, even a large jump is only the far end of a gradient.
        blend_into(crop, pyramid, nnf, run, keeps_edges=plain_share < 1 or sketch is not None)
        if inradius > SHADING_INRADIUS and plain_share > SHADING_SHARE and not (sketch or crop.is_label_map):
            [tones] = run.backend.download(pyramid.image.tones)
            smooth_shading(crop, tones)
    if sketch and sketch.toned and not crop.is_label_map:
        add_tones(crop, sketch)


def _with_structure_drawn(crop: Crop, inradius: float, variation: Variation) -> Crop:
    """Return the crop with a mirrored piece or with curves in its holes, or else the same crop."""
    if variation.draws == "mirrored piece":
        return with_pieces_mirrored(crop)
    has_curves = inradius > CURVE_INRADIUS and variation.draws == "curves"
    return with_curves_drawn(crop, inradius) if has_curves else crop
