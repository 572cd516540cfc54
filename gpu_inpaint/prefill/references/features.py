"""Matches two photographs by SIFT features (Lowe 2004), and fits homographies to the matches."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..photograph import Photograph
from ..planes import grey_of, spread, stretched_to_bytes

_PIXELS = 240_000  # a photograph is reduced to at most this many
_MAX_FEATURES, _FAINTEST = 3000, 0.012
_MAX_RATIO = 0.85  # of the distances to the best match and to the second best
_TOLERANCE = 3  # how far a match may lie from a homography, in the reduced photograph's pixels
MIN_MATCHES = 8
_NEAREST = 200, 50  # so many matches around a hole each give a homography of their own


class Features(NamedTuple):
    points: np.ndarray  # (n, 2): x and y in the photograph
    descriptors: np.ndarray
    reduction: float


class Matches(NamedTuple):
    here: np.ndarray  # (n, 2): x and y in the image
    there: np.ndarray  # and in the reference
    tolerance: float  # in the reference's pixels


def features_of(photograph: Photograph) -> Features:
    reduction = max(1, math.sqrt(photograph.whole.area / _PIXELS))
    small = photograph.reduced(photograph.whole, int(reduction))
    scale = small.zoom / reduction
    # A smooth fill keeps the outlines of the holes from being features.
    grey = spread(grey_of(small.levels, photograph.colours)[..., None], small.is_usable)[..., 0]
    size = np.ceil(np.multiply(grey.shape[::-1], scale)).astype(int).tolist()
    grey, share = (cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in (grey, small.share))
    sift = cv2.SIFT.create(_MAX_FEATURES, contrastThreshold=_FAINTEST, enable_precise_upscale=True)
    keypoints, descriptors = sift.detectAndCompute(stretched_to_bytes(grey), (share > 0.5).view(np.uint8))
    if not keypoints:
        return Features(np.empty((0, 2)), np.empty((0, 128), np.float32), reduction)
    points = (np.array([keypoint.pt for keypoint in keypoints]) + 0.5) * small.share.shape[::-1] / size - 0.5
    # Roots of the histograms match better than the histograms do (Arandjelovic and Zisserman 2012).
    roots = np.rint(512 * np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + 1)))
    return Features(mapped(points, small.to_photograph), roots, reduction)


def matches_of(image: Features, reference: Features) -> Matches:
    tolerance = _TOLERANCE * reference.reduction
    if min(len(image.points), len(reference.points)) < MIN_MATCHES:
        return Matches(np.empty((0, 2)), np.empty((0, 2)), tolerance)
    # The descriptors are whole numbers, so this product is exact. OpenCV's matcher is slower.
    squares = image.descriptors @ (-2 * reference.descriptors.T)
    squares += np.square(reference.descriptors).sum(axis=1)
    here, there = np.arange(len(squares)), squares.argmin(axis=1)
    own_squares = np.square(image.descriptors).sum(axis=1)
    best = squares[here, there] + own_squares
    squares[here, there] = np.inf
    is_clear = best < _MAX_RATIO**2 * (squares.min(axis=1) + own_squares)
    # Many features that match the same one would support a homography that collapses to a point.
    best_first = here[is_clear][np.argsort(best[is_clear], kind="stable")]
    kept = best_first[np.unique(there[best_first], return_index=True)[1]]
    return Matches(image.points[kept], reference.points[there[kept]], tolerance)


def homographies_near(matches: Matches, distances: np.ndarray) -> list[np.ndarray]:
    """Return homographies from the image to the reference, given each match's distance from a hole.

    One fits the whole scene, and others the matches nearest to the hole, which may lie on another plane.
    """
    nearest_first = np.argsort(distances, kind="stable")
    homographies = []
    for count in sorted(
        {len(distances), *(count for count in _NEAREST if count < len(distances))}, reverse=True
    ):
        here, there = matches.here[nearest_first[:count]], matches.there[nearest_first[:count]]
        if count < MIN_MATCHES:
            break
        homography, inliers = cv2.findHomography(
            here, there, cv2.USAC_MAGSAC, matches.tolerance, maxIters=10_000
        )
        if homography is not None and inliers.sum() >= MIN_MATCHES:
            homographies.append(homography)
    return homographies


def mapped(points: np.ndarray, homography: np.ndarray) -> np.ndarray:
    """Return where a homography takes some points, whose last axis is x and y."""
    if points.size == 0:
        return points
    return np.asarray(cv2.perspectiveTransform(points.reshape(-1, 1, 2), homography)).reshape(points.shape)
