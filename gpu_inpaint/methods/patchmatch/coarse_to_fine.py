"""Finds the nearest-neighbour field (NNF) level by level, from the coarsest to the finest."""

import functools

import numpy as np

from ...backends.datatypes import ALL_PATCHES, FULL_WEIGHT, NEW_PATCHES, NNF
from ...core.crop import Run
from ...utils.pool import run_concurrently
from ...utils.progress import Advance
from ...utils.threads import thread_count
from ..variations import VARIATIONS
from .guidance import Guidance
from .initialisation import MAX_CANDIDATES, fused, onion_peel_candidates
from .iterate import CostWeights, Refiner, Schedule, Steer
from .nnf import NNFBuilder
from .pyramid import THIN_INRADIUS, Pyramid
from .structure.analysis import STRUCTURE_LEVELS, StructureAnalysis

# A coarse level trusts its guess less, and its pixels are further apart.
COARSE_WEIGHTS = CostWeights(distance_cost=200, hole_weight=2)
FINE_WEIGHTS = CostWeights(distance_cost=100, hole_weight=4)
PERIODIC_DISTANCE_COST = 8  # in a periodic texture, a distant source is just as good
THIN_DISTANCE_COST = 10  # the patches of a scratch are mostly known, so a good match is worth the way
GUIDED_WEIGHTS = CostWeights(distance_cost=15, hole_weight=2)  # what a sketch asks for may lie far away
BESIDE_SKETCH_WEIGHTS = GUIDED_WEIGHTS._replace(distance_cost=100)

FROM_GUESS = Schedule(first_sweeps=2, rounds=3, reach=32, local_tries=3, which=NEW_PATCHES)
AS_CANDIDATE = Schedule(first_sweeps=0, rounds=2, reach=32, local_tries=3)
AFTER_FUSING = Schedule(first_sweeps=0, rounds=3, reach=16, local_tries=2)
COARSE = Schedule(first_sweeps=0, rounds=3, reach=16, local_tries=2)
FINE = Schedule(first_sweeps=0, rounds=4, reach=8, local_tries=1)
THIN = Schedule(first_sweeps=2, rounds=5, reach=16, local_tries=3)
SPECKS = THIN._replace(rounds=3)  # in a speck, a good offset has less far to propagate
FIRST_GUIDED = Schedule(first_sweeps=2, rounds=5, reach=128, local_tries=4, local_reach=128)
GUIDED = Schedule(first_sweeps=1, rounds=4, reach=64, local_tries=3, local_reach=64)


class CoarseToFine:
    def __init__(
        self, pyramid: Pyramid, structure: StructureAnalysis, guidance: Guidance | None, run: Run
    ) -> None:
        self.pyramid, self.structure, self.guidance, self.run = pyramid, structure, guidance, run
        self.backend, self.coarsest = run.backend, len(pyramid.levels) - 1
        self.is_plain = VARIATIONS[run.variation].is_plain

    def nnf_on(self, level_index: int) -> NNF:
        """Return the finished NNF of that level. It starts from the next coarser one, which is made first."""
        builder = NNFBuilder(self.pyramid, self.structure, level_index, self.backend)
        if self.guidance and level_index >= self.guidance.finest:
            nnf = self._guided(builder, self.guidance)
        elif not self.guidance and self._decides_structure(level_index):
            nnf = self._initialised(builder)
        else:
            nnf = self._refined(builder)
        # Over all levels, this adds up to most of the hole.
        self.run.advance(self.pyramid.holes_on(level_index) * 2 // 3)
        return nnf

    def _refined(self, builder: NNFBuilder) -> NNF:
        """Refine the inherited NNF. The structure is settled, or the holes are too thin to have any."""
        refiner = self._refiner(builder, builder.blank())
        cost_weights = self._cost_weights(builder.level_index)
        self._inherit(builder, refiner.nnf)
        self.backend.reset_weights(refiner.nnf, cost_weights.hole_weight)
        if self.pyramid.inradius <= THIN_INRADIUS:
            refiner.refine(SPECKS if self.pyramid.holds_specks else THIN, cost_weights)
        else:
            refiner.refine(FROM_GUESS, cost_weights)
            refiner.refine(COARSE if builder.level_index > 0 else FINE, cost_weights)
        return refiner.nnf

    def _initialised(self, builder: NNFBuilder) -> NNF:
        nnf, cost_weights = builder.blank(), self._cost_weights(builder.level_index)
        self.backend.distance_weights(nnf)
        # This also keeps the holes' texture as strong as the boundary's. The votes would flatten it.
        self.backend.interpolate_directionally(nnf, builder.hues, cost_weights.hole_weight)
        if self.is_plain:
            nnf = nnf._replace(min_texture=self.backend.zeros(nnf.state.shape, np.uint8))
        return self._best_of_candidates(builder, self._refiner(builder, nnf), cost_weights, inherits=True)

    def _guided(self, builder: NNFBuilder, guidance: Guidance) -> NNF:
        """Refine an NNF that a sketch steers. Candidates compete too, unless paint covers all."""
        level_index, weight = builder.level_index, GUIDED_WEIGHTS.hole_weight
        steer = functools.partial(guidance.steer, level_index=level_index)
        refiner = self._refiner(builder, builder.blank(), steer)
        self._inherit(builder, refiner.nnf)
        if level_index == self.coarsest:
            self._guess_from_sketch(builder, refiner.nnf, guidance)
            refiner.refine(FIRST_GUIDED, GUIDED_WEIGHTS)
        else:
            self.backend.reset_weights(refiner.nnf, weight)
            refiner.refine(FROM_GUESS._replace(rounds=0), GUIDED_WEIGHTS)
            refiner.vote(ALL_PATCHES, weight)
            refiner.refine(GUIDED, GUIDED_WEIGHTS)
        if not self._decides_structure(level_index) or (guidance.is_whole and not guidance.shows_shading):
            return refiner.nnf
        if guidance.shows_shading:
            self.backend.distance_weights(refiner.nnf)
            refiner.vote(ALL_PATCHES, weight)
        return self._best_of_candidates(builder, refiner, BESIDE_SKETCH_WEIGHTS)

    def _guess_from_sketch(self, builder: NNFBuilder, nnf: NNF, guidance: Guidance) -> None:
        unheeded = self.backend.duplicate(builder.hues)  # a sketch may ask for any hue
        self.backend.reset_weights(nnf, 0)
        self.backend.interpolate_directionally(nnf, unheeded, GUIDED_WEIGHTS.hole_weight)
        guidance.steer(nnf, builder.level_index, FULL_WEIGHT)
        if not guidance.is_whole:  # strokes spread into the rest of the hole, as the boundary does
            with_strokes = nnf._replace(state=guidance.levels[builder.level_index].state)
            self.backend.interpolate_directionally(with_strokes, unheeded, GUIDED_WEIGHTS.hole_weight)

    def _best_of_candidates(
        self, builder: NNFBuilder, refiner: Refiner, cost_weights: CostWeights, inherits: bool = False
    ) -> NNF:
        """Refine the refiner's own NNF and the onion peels at the same time, and fuse them."""

        def own_candidate(_: Advance) -> NNF:
            if inherits:  # the onion peels need no coarser level, so they grow while those are made
                self._inherit(builder, refiner.nnf)
            refiner.refine(FROM_GUESS, cost_weights)
            refiner.refine(AS_CANDIDATE, cost_weights)
            return refiner.nnf

        # It is the onion peels that carry bold things into a hole.
        onion_peels = [] if self.is_plain else onion_peel_candidates(refiner, builder, cost_weights)
        calls = [own_candidate, *onion_peels]
        # A coarse level is too small to share one sweep among the cores, so each candidate gets its own.
        workers = min(thread_count(), len(calls)) if self.backend.USES_CORES else 1
        own, *candidates = run_concurrently(calls, workers, self.run.advance)
        refiner.nnf = fused(builder, own, candidates)
        refiner.refine(AFTER_FUSING, cost_weights)
        return refiner.nnf

    def _inherit(self, builder: NNFBuilder, nnf: NNF) -> None:
        coarser = self.nnf_on(builder.level_index + 1) if builder.level_index < self.coarsest else None
        builder.initialise(nnf, coarser, zoom=2)

    def _refiner(self, builder: NNFBuilder, nnf: NNF, steer: Steer | None = None) -> Refiner:
        return Refiner(nnf, self.run, MAX_CANDIDATES * builder.level_index, steer)

    def _cost_weights(self, level_index: int) -> CostWeights:
        cost_weights = COARSE_WEIGHTS if level_index > 0 else FINE_WEIGHTS
        if self.structure.periodicity:
            return cost_weights._replace(distance_cost=PERIODIC_DISTANCE_COST)
        return cost_weights._replace(distance_cost=THIN_DISTANCE_COST) if self.coarsest == 0 else cost_weights

    def _decides_structure(self, level_index: int) -> bool:
        """Return whether candidates compete on this level. In a periodic texture, only the coarsest does."""
        if self.coarsest == 0:
            return self.pyramid.inradius > THIN_INRADIUS
        structure_levels = 1 if self.structure.periodicity else STRUCTURE_LEVELS
        return level_index > max(0, self.coarsest - structure_levels)
