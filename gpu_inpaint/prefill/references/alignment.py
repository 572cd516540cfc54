"""Aligns a reference with a hole's surroundings: by a homography, and then by a spline that is fitted to the
pixels themselves (Szeliski and Coughlan 1997). Of the warps that fit about as well, the stiffest is kept.
"""

import functools
import math
from typing import NamedTuple

import cv2
import numpy as np

from ...core.crop import dilated
from ...methods.patchmatch.structure.line_segments import detect_segments
from ...utils.box import Box
from ...utils.threads import results_of
from ..photograph import Photograph, Reduced
from ..planes import blurred, detail_of, flags_at, grey_of, grid_of, sampled, stretched_to_bytes
from .features import Matches, homographies_near, mapped
from .spline import Spline
from .window import Window

_MAX_STRETCH = 4  # how much more a homography may enlarge one corner or direction than another
_MIN_SHOWN = 0.03  # the least share of the hole, and of its surroundings, that a reference must show
_STIFFNESSES = 3.0, 0.1, 0.005
_WORTH_BENDING = 0.01  # a softer warp must raise the correlation by this much
_STRAIGHTNESS = 1
_MATCH_WEIGHT = 0.02
_COARSE_STEPS, _FINE_STEPS = (8, 8, 8, 4, 4, 4, 2, 2), (4, 2, 2, 1, 1)  # the reduction in each iteration
_DETAIL = 3  # the sigma of the slow changes that are ignored, in the pixels that are compared
_FAINT_SLOPE, _FAINT_DETAIL = 2.0, 3.0  # in grey levels
_HALO = 2  # a mask that is cut at an outline leaves this much of the edge
_SHORTEST_LINE, _POINTS_ON_LINE = 14, 5


class Warp(NamedTuple):
    """Takes a window's (x, y) to the reference's: the spline moves a point, and the homography maps it."""

    homography: np.ndarray
    spline: Spline
    coefficients: np.ndarray

    def places_of(self, ys: np.ndarray, xs: np.ndarray, then: np.ndarray) -> np.ndarray:
        """Return where a grid lies in the reference, and `then` under one more homography."""
        return mapped(
            grid_of(ys, xs) + self.spline.on_grid(self.coefficients, ys, xs), then @ self.homography
        )


class Alignment(NamedTuple):
    warp: Warp
    levels: np.ndarray  # the reference as the window sees it
    is_shown: np.ndarray
    correlation: float
    scale: float  # the reference's pixels along one of the window's


class Misfit(Exception):
    """Says why a reference is of no use for a hole."""


def aligned(window: Window, reference: Photograph, matches: Matches) -> Alignment:
    to_image = window.outside.to_photograph
    here = mapped(matches.here, np.linalg.inv(to_image))
    nearest = np.rint(here).clip(0, np.array(window.shape[::-1]) - 1).astype(int)
    distances = window.to_hole[nearest[:, 1], nearest[:, 0]] + np.abs(here - nearest).sum(axis=1)
    homographies = [each @ to_image for each in homographies_near(matches, distances)]
    homographies = [each for each in homographies if _is_plausible(each, window.shape)]
    if not homographies:
        raise Misfit("too few of its details match the image")
    spline, is_in_window = Spline(window.shape), np.abs(here - nearest).max(axis=1) <= 0.5
    fits = [
        fit
        for homography in _distinct(homographies, window.shape)
        if (view := _view_through(homography, window, reference))
        and (
            fit := _Fit(window, view, reference.colours, Warp(homography, spline, spline.at_rest()))
        ).overlaps
    ]
    if not fits:
        raise Misfit("it does not show that part of the scene")
    for fit in fits:
        fit.hold_to(here[is_in_window], matches.there[is_in_window])
    results_of([functools.partial(fit.refine, _COARSE_STEPS, _STIFFNESSES[0]) for fit in fits])
    return max(fits, key=lambda fit: fit.correlation).finished()


def _corners_of(shape: tuple[int, ...]) -> np.ndarray:
    return np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float) * shape[::-1]


def _is_plausible(homography: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Return whether a camera could see the window like that. Chance matches fold or flatten it."""
    corners = _corners_of(shape)
    depths = corners @ homography[2, :2] + homography[2, 2]
    if depths.min() * depths.max() <= 0:
        return False
    steps = mapped(corners[:, None] + np.eye(2), homography) - mapped(corners, homography)[:, None]
    stretches = np.linalg.svd(steps, compute_uv=False)
    return bool((np.linalg.det(steps) > 0).all() and stretches.max() < _MAX_STRETCH * stretches.min())


def _distinct(homographies: list[np.ndarray], shape: tuple[int, ...]) -> list[np.ndarray]:
    """Drop each homography that the spline would take to the same place as an earlier one."""
    kept, corners = list[np.ndarray](), _corners_of(shape)
    for homography in homographies:
        back = (mapped(corners, np.linalg.inv(other) @ homography) for other in kept)
        if all(np.abs(places - corners).max() > max(_COARSE_STEPS) for places in back):
            kept.append(homography)
    return kept


def _scale_of(homography: np.ndarray, shape: tuple[int, ...]) -> float:
    outline = mapped(_corners_of(shape), homography).astype(np.float32)
    return math.sqrt(cv2.contourArea(outline) / (shape[0] * shape[1]))


def _view_through(homography: np.ndarray, window: Window, reference: Photograph) -> Reduced | None:
    """Return the part of the reference that the window falls on, with about as much detail."""
    corners = mapped(_corners_of(window.shape), homography)
    (left, top), (right, bottom) = (
        corners.min(axis=0).astype(int).tolist(),
        corners.max(axis=0).astype(int).tolist(),
    )
    box = Box(top, bottom, left, right)
    box = box.widened(max(box.shape) // 10).overlap(reference.whole)
    return reference.reduced(box, max(1, round(_scale_of(homography, window.shape)))) if box.area else None


class _Fit:
    """Refines one warp by Gauss-Newton iterations."""

    def __init__(self, window: Window, view: Reduced, colours: int, warp: Warp) -> None:
        self.window, self.view, self.warp, self.spline = window, view, warp, warp.spline
        self.grey, self.is_usable = grey_of(view.levels, colours), view.is_usable
        self.correlation = -1.0
        self.straightness = np.zeros_like(self.spline.bending)
        self.match_terms, self.match_shifts = np.empty((0, len(self.spline.bending))), np.empty(0)

    @property
    def overlaps(self) -> bool:
        is_shown, window = flags_at(self.is_usable, self._places()), self.window
        ring = window.is_known & (window.to_hole < window.near)
        return all(
            np.count_nonzero(is_shown & area) > _MIN_SHOWN * np.count_nonzero(area)
            for area in (window.hole, ring)
        )

    def hold_to(self, here: np.ndarray, there: np.ndarray) -> None:
        """Let matched features pull on the spline. They see further than the pixels' slopes do."""
        shifts = mapped(there, np.linalg.inv(self.warp.homography)) - here
        directions = np.tile(np.eye(2), (len(here), 1))
        self.match_terms = self.spline.terms_along(here.repeat(2, axis=0), directions)
        self.match_shifts = shifts.ravel()

    def finished(self) -> Alignment:
        self.straightness = self._cost_of_bent_lines()
        best, highest = self.warp, -np.inf
        for stiffness in _STIFFNESSES:
            self.refine(_FINE_STEPS, stiffness)
            if self.correlation < highest + _WORTH_BENDING:
                break
            best, highest = self.warp, self.correlation
        self.warp = best
        places = self._places()
        levels = sampled(self.view.levels, places, cv2.INTER_CUBIC)
        is_shown = flags_at(~dilated(~self.is_usable, _HALO), places)
        return Alignment(best, levels, is_shown, highest, _scale_of(best.homography, self.window.shape))

    def refine(self, steps: tuple[int, ...], stiffness: float) -> None:
        penalty = stiffness * self.spline.bending + self.straightness
        for step in steps:
            matrix, wanted = self._system_of_pixels(step)
            misses = self.match_shifts - self.match_terms @ self.warp.coefficients.ravel()
            squares = np.square(misses).reshape(-1, 2).sum(axis=1).repeat(2)
            weighted = self.match_terms.T * (_MATCH_WEIGHT / np.square(1 + squares / (2 * step) ** 2))
            matrix, wanted = matrix + weighted @ self.match_terms, wanted + weighted @ misses
            self.warp = self.warp._replace(
                coefficients=self.spline.stepped(self.warp.coefficients, matrix, wanted, penalty)
            )
        ours, theirs, is_common = self._compared(1)
        self.correlation = correlation_of(ours, theirs, is_common * self.window.closeness**2)

    def _places(self) -> np.ndarray:
        ys, xs = map(np.arange, self.window.shape)
        return self.warp.places_of(ys, xs, np.linalg.inv(self.view.to_photograph))

    def _compared(self, step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the detail of the window and of the warped reference at a reduction, and where both show."""
        places = self._places()
        is_common = self.window.is_known & flags_at(self.is_usable, places)
        planes = np.dstack([self.window.grey * is_common, sampled(self.grey, places) * is_common, is_common])
        for _ in range(step.bit_length() - 1):
            planes = cv2.pyrDown(planes)
        *sums, share = cv2.split(planes)
        is_common = share > 0.6
        ours, theirs = (detail_of(each / np.maximum(share, 0.1), is_common, _DETAIL) for each in sums)
        gain = (np.abs(ours).mean() + 1e-3) / (np.abs(theirs).mean() + 1e-3)
        return ours, theirs * gain, is_common

    def _system_of_pixels(self, step: int) -> tuple[np.ndarray, np.ndarray]:
        ours, theirs, is_common = self._compared(step)
        mean, errors = (ours + theirs) / 2, theirs - ours
        slopes = [cv2.Sobel(mean, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1))]
        # Faint texture counts as much as bold, and what differs by more than a shift explains counts little.
        contrast = blurred(np.square(slopes[0]) + np.square(slopes[1]), 2) + _FAINT_SLOPE**2
        weights = ~dilated(~is_common, 1) / (contrast + blurred(np.square(errors), 1.5))
        weights *= np.sqrt(self.window.closeness[::step, ::step]) * float(step / self.spline.spacing) ** 2
        ys, xs = (np.arange(0, side, step) for side in self.window.shape)
        return self.spline.normal_equations(ys, xs, slopes, errors * step, weights)

    def _cost_of_bent_lines(self) -> np.ndarray:
        """Return the matrix that penalises how far the reference's straight lines in the hole are bent."""
        places = self._places()
        grey = stretched_to_bytes(sampled(self.grey, places))
        segments = detect_segments(grey)[..., ::-1]
        courses = segments[:, 1] - segments[:, 0]
        lengths = np.hypot(*courses.T)
        points = np.linspace(segments[:, 0], segments[:, 1], _POINTS_ON_LINE, axis=1)
        xs, ys = np.moveaxis(points.clip(0, np.array(grey.shape[::-1]) - 1).astype(int), 2, 0)
        is_held = (lengths > _SHORTEST_LINE) & self.window.hole[ys, xs].any(axis=1)
        normals = (courses[:, ::-1] * (1, -1) / lengths[:, None])[is_held].repeat(_POINTS_ON_LINE, axis=0)
        aside = self.spline.terms_along(points[is_held].reshape(-1, 2), normals)
        aside = aside.reshape(-1, _POINTS_ON_LINE, len(self.straightness))
        bends = (aside - np.linspace(aside[:, 0], aside[:, -1], _POINTS_ON_LINE, axis=1)).reshape(
            -1, aside.shape[2]
        )
        return np.asarray(_STRAIGHTNESS * bends.T @ bends)


def correlation_of(ours: np.ndarray, theirs: np.ndarray, weights: np.ndarray) -> float:
    """Return how alike two planes of detail are, up to 1. One bold edge does not outweigh all else."""
    energy = np.square(ours) + np.square(theirs)
    weights = weights / (blurred(energy, _DETAIL) + 2 * _FAINT_DETAIL**2)
    return float(2 * (weights * ours * theirs).sum() / ((weights * energy).sum() + 1e-6))
