"""Section 3.1 of the `angle-aware` paper: quadrics by moving least squares. It leaves the details to us."""

import functools

import numpy as np
from scipy import ndimage

from .common import points_in

SPACING = 4  # a quadric is fitted at every so many pixels
SAMPLES = 5  # on each side of such a node
RIDGE = np.array([0, 0.02, 0.02, 0.06, 0.06, 0.06])  # keeps a fit from one side from shooting off
DEGREES = np.array([0, 1, 1, 2, 2, 2])


def monomials(y, x):
    return np.array([1, y, x, y * y, y * x, x * x], float)


def fitted_surface(image, hole):
    depth, last = ndimage.distance_transform_cdt(hole, "chessboard"), np.array(hole.shape) - 1

    @functools.cache
    def quadric_at(node):
        centre = np.minimum(node, last)
        step = int(1.5 * depth[tuple(centre)] + 8) // SAMPLES  # so that the samples reach past the hole
        rows, colours, weights = [], [], []
        for steps in np.argwhere(np.ones((2 * SAMPLES + 1,) * 2)) - SAMPLES:
            sample = np.clip(centre + step * steps, 0, last)
            if not hole[tuple(sample)]:
                rows.append(monomials(*(sample - node)))
                colours.append(image[tuple(sample)])
                weights.append(1 / (2 + steps @ steps) ** 2)
        weighted = np.transpose(rows) * weights
        ridge = np.diag(RIDGE * sum(weights) * float(SAMPLES * step) ** (2 * DEGREES))
        return np.linalg.solve(weighted @ rows + ridge, weighted @ colours)

    surface = np.zeros(image.shape)
    for y, x in points_in(hole):  # each blends the quadrics at the corners of its cell
        for dy in (y % SPACING, y % SPACING - SPACING):
            for dx in (x % SPACING, x % SPACING - SPACING):
                if share := (1 - abs(dy) / SPACING) * (1 - abs(dx) / SPACING):
                    surface[y, x] += share * monomials(dy, dx) @ quadric_at((y - dy, x - dx))
    return surface
