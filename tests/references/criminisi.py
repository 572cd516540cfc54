"""Criminisi, Pérez and Toyama (2004). The equations are numbered as in the `multipatch` paper's account."""

import math

import numpy as np

from .common import FULL_SLOPE, Picture, grown, moved, strongest

TIE_BREAK = 1e-6  # where there is no gradient, confidence alone decides


def confidence_term(picture, patch):
    return picture.confidence[patch & ~picture.hole].sum() / patch.sum()  # Eq. 2


def data_term(picture, point, gradient):
    isophote = np.array([-gradient[1], gradient[0]])
    return abs(isophote @ picture.normal(point)) / FULL_SLOPE  # Eq. 3


def priorities(picture, radius, gradients):
    """Of each point of the front."""
    found = {}
    for point in picture.front():
        patch = picture.patch(point, radius)
        data = data_term(picture, point, gradients[strongest(gradients, patch)])
        found[point] = confidence_term(picture, patch) * (data + TIE_BREAK)  # Eq. 1
    return found


def highest(priority_of):
    """The first of equals."""
    return max(priority_of, key=priority_of.get)


def best_offset(picture, patch, offsets):
    return offsets[picture.ssd(patch & ~picture.hole, offsets).argmin()]  # Eq. 4


def paste(picture, patch, offset, *planes, shape=True):
    picture.confidence[patch & shape & picture.hole] = confidence_term(picture, patch)  # Eq. 5
    picture.copy(patch & shape, offset, *planes)


def fill(image, hole, patch_size=9, amoeba=False, amoeba_threshold=20, amoeba_step_cost=1):
    picture, radius = Picture(image, hole), patch_size // 2
    while picture.hole.any():
        target = highest(priorities(picture, radius, picture.gradients()))
        patch = picture.patch(target, radius)
        offset = best_offset(picture, patch, picture.offsets(target, radius))
        shape = patch
        if amoeba:  # only what grows from the middle of the match is copied
            match, grey_levels = moved(target, offset), picture.colours / math.sqrt(3)
            region = grown(
                grey_levels, picture.patch(match, radius), match, amoeba_threshold, amoeba_step_cost
            )
            shape = np.roll(region, np.negative(offset), axis=(0, 1))
        paste(picture, patch, offset, shape=shape)
    return picture.colours
