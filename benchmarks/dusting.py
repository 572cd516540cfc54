"""Makes a clean scan and a dusty one of a photograph. Training uses none of this, so that it can judge."""

import cv2
import numpy as np

MARKS = 80


def scans_of(photograph, outlines, rng):
    """The two scans, and how much of each pixel the dust covers."""
    film = cv2.GaussianBlur(photograph.astype(np.float32), (0, 0), rng.uniform(0.3, 1.2))
    grain = cv2.GaussianBlur(rng.standard_normal(film.shape, np.float32), (0, 0), rng.uniform(0.4, 1.1))
    grain = 0.6 * grain + grain.mean(axis=2, keepdims=True)
    film += grain * (rng.uniform(1.5, 7) / grain.std())
    if rng.random() < 0.3:
        film[:] = film.mean(axis=2, keepdims=True)
    # Dust is light on an inverted negative or a print, and dark on a slide.
    tone = rng.uniform(230, 255) if rng.random() < 0.65 else rng.uniform(0, 25)
    scale, softness = rng.uniform(0.4, 0.9), rng.uniform(0.5, 1.2)
    shape = film.shape[:2]
    cover = np.maximum(_marks(shape, outlines, scale, softness, rng), _scratch(shape, softness, rng))
    dusty = film + cover[..., None] * (tone - film)
    return *(np.clip(np.rint(scan), 0, 255).astype(np.uint8) for scan in (film, dusty)), cover


def _marks(shape, outlines, scale, softness, rng):
    cover, fine, pad = np.zeros(shape, np.float32), 4, 6
    for index in rng.integers(len(outlines), size=MARKS):
        points = (np.array(outlines[index]) * scale + pad)[:, :: rng.choice((1, -1))]
        width, height = points.max(axis=0).astype(int) + pad
        if height >= shape[0] or width >= shape[1]:
            continue
        mark = np.zeros((height * fine, width * fine), np.float32)
        cv2.fillPoly(mark, [np.rint(points * fine).astype(np.int32)], rng.uniform(0.35, 1))
        mark = cv2.resize(mark, (width, height), interpolation=cv2.INTER_AREA)
        top, left = rng.integers(shape[0] - height), rng.integers(shape[1] - width)
        place = cover[top : top + height, left : left + width]
        np.maximum(place, cv2.GaussianBlur(mark, (0, 0), softness), out=place)
    return cover


def _scratch(shape, softness, rng):
    """One along the film, fading in and out."""
    ys, xs = np.ogrid[: shape[0], : shape[1]]
    distance = ys - rng.uniform(0.1, 0.9) * shape[0] - rng.uniform(-0.01, 0.01) * xs
    strength = np.interp(xs, np.linspace(0, shape[1], 12), rng.uniform(-0.1, 0.4, 12)).clip(0)
    return (strength * np.exp(-0.5 * (distance / softness) ** 2)).astype(np.float32)


def simple_outlines(rng):
    """Specks and bent hairs, for those who have no outlines of real ones."""
    outlines = [
        cv2.convexHull(rng.integers(rng.integers(8, 20), size=(8, 2), dtype=np.int32))[:, 0]
        for _ in range(40)
    ]
    for length in rng.integers(20, 120, 8):
        along = np.linspace(0, length, 12)
        spine = np.column_stack([along, length / 6 * (1 + np.sin(along / length * rng.uniform(2, 6)))])
        outlines.append(np.vstack([spine, spine[::-1] + np.array([0, 5])]))
    return outlines
