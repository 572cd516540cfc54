"""Cuts crops out of a problem, and writes their fills back."""

import numpy as np

from ..backends.datatypes import HOLE, KNOWN, MARGIN, SOURCE, TILE
from ..backends.interface import Backend
from ..core.crop import Crop, UnpackedCrop, dilated, points_of, unpack
from ..core.problem import Part, Problem, true_in, without_fetching
from ..core.tiles import by_tile, count_holes, read_tiles, write_tiles
from .atlas import Atlas
from .atlas_index import AtlasIndex
from .components import FIRST_THICK_STAGE


def whole_crop(problem: Problem, holes: np.ndarray) -> Crop:
    """Return the whole image as one crop. `holes` counts the masked pixels of each tile."""
    shape = problem.mask.shape
    crop = _blank(problem, np.pad(holes, 1), (shape[0], shape[1]), None)
    crop.pixels[crop.inside] = problem.image[:, :]
    _copy_sketch(problem, np.s_[:, :], crop, np.s_[:, :])
    crop.state[crop.inside] = _unmasked_state(problem, np.s_[:, :], crop.pixels[crop.inside])
    np.copyto(crop.state[crop.inside], np.uint8(HOLE), where=true_in(problem.mask))
    if problem.halo:
        crop.state[crop.inside][problem.halo] = HOLE
    return crop


def write_whole(problem: Problem, crop: Crop) -> None:
    pixels = crop.pixels[crop.inside]
    if problem.halo:
        pixels[problem.halo] = problem.image[problem.halo]
    without_fetching(problem.out)[:] = pixels


def whole_unpacked_crop(problem: Problem, backend: Backend) -> UnpackedCrop:
    """Return the whole image as a published method sees it, for examining that method without a fill."""
    return unpack(whole_crop(problem, count_holes(problem.mask)), backend)


class AtlasCrop:
    """The crop of an atlas. It reads `problem.out`, which holds the fills of the earlier stages.

    A masked pixel that is not yet filled is a hole if it is the atlas's own or close to that, and
    otherwise invalid. So is a pixel of the halo, filled or not. What other atlases of the stage write
    meanwhile is never seen.
    """

    def __init__(
        self, problem: Problem, atlas: Atlas, holes: np.ndarray, owners: np.ndarray, stages: np.ndarray
    ) -> None:
        """Cut the crop. `holes` and `owners` have an item for each tile, and `stages` for each component."""
        self.problem, self.index = problem, AtlasIndex(atlas, holes.shape)
        counts, numbers = self.index.of_tiles(holes), self.index.of_tiles(owners)
        wanted, stage = self.index.components, stages[numbers]
        self.own = (numbers == wanted) & (wanted > 0)
        filled = stage < atlas.stage
        to_fill = dilated(self.own, max(1, atlas.margin // 3)) & (wanted > 0) & ~filled
        # Mended cracks are sources for thick holes, or a web of them would leave no whole patch.
        mended = (stage < FIRST_THICK_STAGE) & (atlas.stage >= FIRST_THICK_STAGE)
        kept_bits = (filled * KNOWN | mended * SOURCE).astype(np.uint8)

        shape = atlas.shape[0] * TILE, atlas.shape[1] * TILE
        self.crop = _blank(problem, np.pad(counts * to_fill, 1), shape, atlas.margin * TILE)
        pixels, state = self.crop.pixels[self.crop.inside], self.crop.state[self.crop.inside]
        halo, is_limited = np.zeros(shape if problem.halo else 0, bool), problem.limits_sources
        for there, here in self.index.slots(problem.mask.shape):
            pixels[here] = problem.out[there]
            state[here] = _unmasked_state(problem, there, pixels[here]) if is_limited else KNOWN | SOURCE
            _copy_sketch(problem, there, self.crop, here)
            if problem.halo:
                halo[here][problem.halo.within(*there)] = True

        touched = counts > 0
        masked = true_in(read_tiles(problem.mask, *self.index.in_image(touched)))
        unmasked = by_tile(state)[touched]
        kept = unmasked & kept_bits[touched][:, None, None]
        if_masked = kept | to_fill.view(np.uint8)[touched][:, None, None] * HOLE
        by_tile(state)[touched] = np.where(masked, if_masked, unmasked)

        ys, xs = (points_of(halo) if problem.halo else np.empty((0, 2), int)).T
        state[ys, xs] = to_fill[ys // TILE, xs // TILE] * HOLE
        self.halo, self.halo_samples = (ys, xs), pixels[ys, xs]

    def write(self) -> None:
        """Copy back the atlas's own tiles. The overlap is left to its own atlas."""
        pixels = self.crop.pixels[self.crop.inside]
        pixels[self.halo] = self.halo_samples
        write_tiles(
            without_fetching(self.problem.out), *self.index.in_image(self.own), by_tile(pixels)[self.own]
        )


def _blank(problem: Problem, holes: np.ndarray, shape: tuple[int, int], context: int | None) -> Crop:
    """Return a crop in which every pixel is invalid."""
    padded = tuple(-(-side // TILE) * TILE + 2 * MARGIN for side in shape)
    pixels = np.zeros((*padded, problem.image.shape[2]), problem.image.dtype.newbyteorder("="))
    image_shape = problem.mask.shape[0], problem.mask.shape[1]
    sketch = problem.sketch
    if sketch:
        sketch = sketch._replace(planes=np.zeros((*padded, sketch.planes.shape[2]), pixels.dtype))
    crop = Crop(pixels, np.zeros(padded, np.uint8), holes, shape, image_shape, context, sketch=sketch)
    return crop._replace(is_label_map=problem.is_label_map, carried=problem.pixel_format.carried)


def _copy_sketch(problem: Problem, there: Part, crop: Crop, here: Part) -> None:
    if problem.sketch and crop.sketch:
        crop.sketch.planes[crop.inside][here] = problem.sketch.planes[there]


def _unmasked_state(problem: Problem, part: Part, pixels: np.ndarray) -> np.ndarray | int:
    """Return what the `pixels` of that part would be with no mask."""
    state: np.ndarray | int = KNOWN | SOURCE
    if problem.source is not None:
        state = KNOWN + true_in(problem.source[part]) * np.uint8(SOURCE)
    if (has_data := problem.has_data(pixels)) is not None:
        state = has_data.view(np.uint8) * state
    return state
