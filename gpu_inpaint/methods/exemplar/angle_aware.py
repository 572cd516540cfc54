"""Zhang, Ji, Liu and Wang 2019: surface fitting as a prior, and angle-aware patch matching."""

import dataclasses
import functools
from typing import Any

import numpy as np

from ...backends import cpu
from ...backends.interface import (
    MAX_ANGLES,
    MAX_BEST,
    MAX_ROTATED_RADIUS,
    NO_MATCH,
    RADIUS,
    Rotations,
    SearchSource,
    Targets,
    X,
    Y,
    offset_of,
)
from ...core.crop import Run, UnpackedCrop, as_samples_of
from ...reproducible.elementary import exp, unit_vectors
from ...utils.compiled import compiled, wide
from ..base import PublishedMethod, parameter, warn_if_rounded_away
from . import stages
from .canvas import HOLE, KNOWN, Canvas, copy_pixel, pop_stale, refresh, set_priority, square
from .loop import GreedyFill
from .surface import fitted_surface
from .terms import confidence_term, curvature_at, data_term, gradient_at, steepest


@dataclasses.dataclass(frozen=True, kw_only=True)
class AngleAware(PublishedMethod):
    """The method of Zhang et al. (2019), which averages rotated patches with a smooth surface.

    Parameters
    ----------
    candidates : int or "all"
        How many of the best upright matches are ranked again over all angles.
    prior_weight : float
        The fitted surface's share of a filled pixel. 0 keeps all the texture.
    small_patch_size, large_patch_size : int
        The odd sides of a patch, for gradients over `gradient_threshold` and for the rest.
    gradient_threshold : float
        That threshold, as a fraction of the full range per pixel.
    angle_step : float
        The step between angles in degrees, from -90 to 90. The upright patch is always tried.
    sigma, gradient_weight : float
        The Gaussian and eta of Eq. 13.
    tolerance : int
        Pixels within this many of 255 levels are equal, for the Jaccard coefficient.
    known_weight, confidence_decay : float
        Lambda 1 of Eq. 7 and beta of Eq. 8.
    min_curvature : float
        The lower bound of the curvature, by which Eq. 11 divides.
    search_radius : int or None
        As for `Criminisi`.
    """

    candidates: int | str = parameter(3, 1, MAX_BEST, words=("all",))
    prior_weight: float = parameter(0.5, 0.0, 1.0)
    small_patch_size: int = parameter(5, 3, 2 * MAX_ROTATED_RADIUS + 1, odd=True)
    large_patch_size: int = parameter(7, 3, 2 * MAX_ROTATED_RADIUS + 1, odd=True)
    gradient_threshold: float = parameter(0.3, 0.0, 1.0)
    angle_step: float = parameter(20.0, 3.0, 180.0)
    sigma: float = parameter(0.5, 0.1, 2.0)
    gradient_weight: float = parameter(0.3, 0.0, 100.0)
    tolerance: int = parameter(4, 0, 255)
    known_weight: float = parameter(0.7, 0.5, 1.0)
    confidence_decay: float = parameter(0.02, 0.0, 1.0)
    min_curvature: float = parameter(1.0, 0.001, 1000.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        warn_if_rounded_away("sigma", self.sigma, _outer_tap(self.sigma), 0.39)
        in_256ths = round(256 * self.gradient_weight)
        warn_if_rounded_away("gradient_weight", self.gradient_weight, in_256ths, 0.002)

    def _fill(self, crop: UnpackedCrop, run: Run) -> np.ndarray:
        return AngleAwareFill(crop, run, self).fill()


class AngleAwareFill(GreedyFill):
    def __init__(self, crop: UnpackedCrop, run: Run, settings: AngleAware) -> None:
        radius = max(settings.small_patch_size, settings.large_patch_size) // 2
        super().__init__(crop, run, radius, settings.search_radius, priority_reach=radius + 1)
        self.settings = settings
        self.looks_ahead = settings.candidates != "all"  # such a search takes far longer than the round trip
        surface = fitted_surface(crop)
        self.prior = surface[:, 3:]
        # The features of hole pixels are never compared, so they can hold the prior.
        self.canvas.features[crop.hole, :3] = np.clip(np.rint(surface[:, :3]), 0, 255)

    def fill(self) -> np.ndarray:
        if self.crop.is_label_map:
            return super().fill()
        weight = self.settings.prior_weight
        return as_samples_of(self.crop, weight * self.prior + (1 - weight) * super().fill().astype(float))

    def prioritise(self) -> None:
        _prioritise(self.canvas, self.radius, self.settings.min_curvature)

    def choose(self, table: np.ndarray) -> int:
        settings = self.settings
        stages.choose_highest(self.canvas, settings.large_patch_size // 2, table)
        if _gradient_near(self.canvas, table[0]) > settings.gradient_threshold:
            table[0, RADIUS] = settings.small_patch_size // 2
        return 1

    def match(self, targets: Targets) -> np.ndarray:
        """Return the best upright candidates, or with "all" the best match at any angle."""
        candidates, backend = self.settings.candidates, self.run.backend
        if isinstance(candidates, int):
            return backend.search_dense(self.source, targets, candidates)
        return backend.search_rotated(self.source, *self._with_rotations(targets), None)

    def _with_rotations(self, target: Targets) -> tuple[Targets, Rotations]:
        """Return one target cut to its own size, and the rotations of that size."""
        radius = int(target.table[0, RADIUS])
        patch = slice(self.radius - radius, self.radius + radius + 1)
        pixels, roles = target.pixels[:, patch, patch].copy(), target.roles[:, patch, patch].copy()
        return Targets(target.table, pixels, roles), rotations(self.settings, radius)

    @functools.cached_property
    def _source_on_host(self) -> Any:
        return cpu.load_source(SearchSource(self.crop.features, self.clearance, self.canvas.labels))

    def _best_rotated(self, target: Targets, candidates: np.ndarray) -> np.ndarray:
        """Rank a few candidates at every angle. The host does that sooner than a GPU could be asked."""
        places = [place for cost, place in candidates.tolist() if cost != NO_MATCH]
        offsets = np.array([offset_of(place) for place in places], np.int32)
        return cpu.search_rotated(self._source_on_host, *self._with_rotations(target), offsets)

    def paste(self, targets: Targets, matches: np.ndarray) -> None:
        settings = self.settings
        if settings.candidates != "all":
            matches = self._best_rotated(targets, matches[0])
        cost, place = matches[0, 0].tolist()
        lookup = rotations(settings, int(targets.table[0, RADIUS])).lookup[cost % MAX_ANGLES]
        weights = settings.prior_weight, settings.known_weight, settings.confidence_decay
        _paste(self.canvas, targets.table[0], *offset_of(place), lookup, *weights)


def _outer_tap(sigma: float) -> int:
    """Return the outer tap of a Gaussian with three taps, in 16ths."""
    outer = float(exp(-0.5 / (sigma * sigma)))
    return round(16 * outer / (1 + 2 * outer))


@functools.lru_cache(maxsize=32)
def rotations(settings: AngleAware, radius: int) -> Rotations:
    """Return nearest-pixel lookups for each angle. The smallest turns come first, so that they win ties."""
    angles = {0.0, *np.arange(-90, 90.001, settings.angle_step)}
    degrees = sorted(angles, key=lambda angle: (abs(angle), angle))
    turns = unit_vectors(np.radians(degrees))[:, None, None]
    ys, xs = np.indices((2 * radius + 1,) * 2) - radius
    turned = [ys * turns.real - xs * turns.imag, ys * turns.imag + xs * turns.real]
    lookup = np.rint(np.stack(turned, axis=-1)).astype(np.int32)
    gradient_weight = round(256 * settings.gradient_weight)
    return Rotations(lookup, _outer_tap(settings.sigma), gradient_weight, settings.tolerance)


@compiled
def _prioritise(canvas: Canvas, radius: int, min_curvature: float) -> None:
    """Give each stale front pixel the priority of Eq. 11."""
    y, x = pop_stale(canvas)
    while y >= 0:
        edge = steepest(canvas, y, x, radius)
        data = data_term(canvas, y, x, *edge) + 1 / max(curvature_at(canvas, *edge), min_curvature)
        set_priority(canvas, y, x, confidence_term(canvas, y, x, radius) * data)
        y, x = pop_stale(canvas)


@compiled
def _gradient_near(canvas: Canvas, row: np.ndarray) -> float:
    """Return the gradient of Eq. 12, two pixels off the front, where gradients are first known."""
    return gradient_at(canvas, *steepest(canvas, wide(row[Y]), wide(row[X]), wide(2)))


@compiled
def _paste(
    canvas: Canvas,
    row: np.ndarray,
    dy: int,
    dx: int,
    lookup: np.ndarray,
    prior_weight: float,
    known_weight: float,
    decay: float,
) -> None:
    """Paste a rotated match as in Section 3.4, with the confidence of Eq. 7 and 8."""
    y, x, radius = wide(row[Y]), wide(row[X]), wide(row[RADIUS])
    top, bottom, left, right = square(canvas, y, x, radius)
    area, known = (bottom - top) * (right - left), 0
    for v in range(top, bottom):
        for u in range(left, right):
            known += canvas.state[v, u] == KNOWN
    lower = confidence_term(canvas, y, x, radius)
    weighted_area = known_weight * known + (1 - known_weight) * (area - known)
    upper = min(1.0, lower * area / max(weighted_area, 1e-9))
    for v in range(top, bottom):
        for u in range(left, right):
            if canvas.state[v, u] == HOLE:
                prior = canvas.features[v, u, 0], canvas.features[v, u, 1], canvas.features[v, u, 2]
                turned = lookup[v - y + radius, u - x + radius]
                confidence = max(upper - decay * ((v - y) ** 2 + (u - x) ** 2), lower)
                copy_pixel(canvas, v, u, y + dy + turned[0], x + dx + turned[1], confidence)
                for channel in range(3):
                    copied = canvas.features[v, u, channel]
                    mixed = prior_weight * prior[channel] + (1 - prior_weight) * copied
                    canvas.features[v, u, channel] = int(mixed + 0.5)
    refresh(canvas, y, x, radius)
