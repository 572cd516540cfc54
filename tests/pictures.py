"""Small seeded pictures and masks for the tests."""

import numpy as np
from scipy import ndimage


def texture(shape=(40, 52, 3), dtype=np.uint8, seed=0):
    """Smooth noise with grain. No sample is zero, so an unfilled pixel shows."""
    rng = np.random.default_rng(seed)
    values = ndimage.gaussian_filter(rng.random(shape), 1.5, axes=(0, 1)) + 0.05 * rng.random(shape)
    values = 0.2 + 0.7 * (values - values.min()) / max(np.ptp(values), 1e-9)
    return (values * (1 if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max)).astype(dtype)


def tiled(shape, period, seed=0):
    tile = np.random.default_rng(seed).integers(1, 256, (*period, 3), np.uint8)
    return tile[np.arange(shape[0]) % period[0]][:, np.arange(shape[1]) % period[1]]


def box(shape, top, left, height, width):
    mask = np.zeros(shape[:2], bool)
    mask[top : top + height, left : left + width] = True
    return mask


def damaged(image, mask, value=0):
    image = image.copy()
    image[mask] = value
    return image


def ellipse(shape, centre, radii):
    ys, xs = np.indices(shape[:2])
    return np.hypot((ys - centre[0]) / radii[0], (xs - centre[1]) / radii[1]) < 1


def lawn(shape=(220, 260), seed=0):
    """Green, and with more change in brightness than in colour, as photographs have."""
    brightness = texture(shape, np.float64, seed)[..., None]
    return np.rint(brightness * (70, 90, 50) + (40, 70, 40)).astype(np.uint8)


def with_thing(image, thing, softness=1.0, colour=(210, 30, 40)):
    cover = ndimage.gaussian_filter(thing.astype(float), softness)[..., None]
    return np.rint(image + cover * (np.array(colour, float) - image)).astype(image.dtype)
