"""Fotsing and Cunningham (2021): irregular patches, matched together with their context."""

import math

import cv2
import numpy as np
from scipy import ndimage
from skimage.segmentation import felzenszwalb

from .common import NEIGHBOURS, Picture, grown, moved, points_in
from .criminisi import highest


def seeds_of(picture, segments, point):
    """The first known neighbour in each segment that touches the point."""
    first_in = {}
    for neighbour in points_in(picture.patch(point, 1) & ~picture.hole):
        first_in.setdefault(segments[neighbour], neighbour)
    return list(first_in.values())


def region_of(picture, segments, centre, seeds, reach, threshold):
    """Algorithm 1, from each seed and within its segment."""
    lab = cv2.cvtColor(picture.colours.astype(np.uint8), cv2.COLOR_RGB2Lab).astype(int)
    near = picture.patch(centre, reach) & ~picture.hole
    regions = [grown(lab, near & (segments == segments[seed]), seed, 255 * threshold) for seed in seeds]
    return np.any(regions, axis=0)


def fill(image, hole, extent=0.025, threshold=0.15, context=3, context_step=2, segment_scale=300):
    picture, reach = Picture(image, hole), max(2, round(extent * min(hole.shape)))
    context_radius = int(context * reach / 2)
    segments = felzenszwalb(picture.colours.astype(np.float32) / 255, segment_scale, sigma=0, min_size=20)
    parts, _ = ndimage.label(hole, NEIGHBOURS)
    conf = dict.fromkeys(picture.front(), 1)
    ys, xs = np.indices(hole.shape)

    def priority(point):
        n = len(seeds_of(picture, segments, point))
        distance = math.dist(point, np.argwhere(parts == parts[point]).mean(axis=0))
        rate = np.mean(~picture.hole[picture.patch(point, reach)])
        return n * distance * rate / conf[point]  # Eq. 1

    while picture.hole.any():
        target = highest({point: priority(point) for point in picture.front()})

        # Section 3.2: the patch P.
        seeds = seeds_of(picture, segments, target)
        patch = region_of(picture, segments, target, seeds, reach, threshold)

        # Section 3.3: its context V, and the least SSD(P, P') x SSD(V, V') / |V|.
        is_sampled = ((ys - target[0]) % context_step == 0) & ((xs - target[1]) % context_step == 0)
        around = picture.patch(target, context_radius) & ~picture.hole & ~patch & is_sampled
        offsets = picture.offsets(target, context_radius)
        costs = (1 + picture.ssd(patch, offsets)) * (1 + picture.ssd(around, offsets) / max(around.sum(), 1))
        offset = offsets[costs.argmin()]

        # Section 3.4: what grows at the match is copied.
        match_seeds = [moved(seed, offset) for seed in seeds]
        at_match = region_of(picture, segments, moved(target, offset), match_seeds, reach, threshold)
        at_target = np.roll(at_match, np.negative(offset), axis=(0, 1)) & picture.patch(target, reach)
        picture.copy(at_target | picture.patch(target, 1), offset, segments)
        for point in picture.front():
            conf.setdefault(point, conf[target] + 1)
    return picture.colours
