"""Draws a curve through a hole, by bending the known stretches at its two ends along it."""

from typing import NamedTuple

import cv2
import numpy as np

from ..backends.levels import HOLE, KNOWN, SOURCE
from ..window.views import Cutout
from .arcs import Arc

# These are in the pixels of the view that the curve was found on.
_REACH = 4  # of a strip, to each side. The patches do better further out.
_SHORTEST_STRETCH, _MOST_SKIPPED = 6, 16
_JOINT = 2  # over which the two ends' grain is blended, in the middle of the gap

_STRETCH = 0.2  # of the gap. What lies further from the rim has another tone.
_STANDS_OUT = 0.25  # of a strip's contrast: how far a cable's colour is from both its sides'


class Strip(NamedTuple):
    """The pixels of a hole that a curve covers."""

    ys: np.ndarray
    xs: np.ndarray
    values: np.ndarray
    is_cable: np.ndarray  # which of them show neither side's colour


class _Stretch(NamedTuple):
    samples: np.ndarray  # (along, across, channels), straightened, from the rim outward
    skipped: int  # the rows before it, which the hole cuts


def draw(strips: list[Strip], pixels: np.ndarray, state: np.ndarray) -> None:
    """They become known, but no sources. Where two cross, a cable lies on top."""
    for strip in sorted(strips, key=lambda each: each.is_cable.mean()):
        is_drawn = (state[strip.ys, strip.xs] == HOLE) | strip.is_cable
        at = strip.ys[is_drawn], strip.xs[is_drawn]
        pixels[at], state[at] = strip.values[is_drawn], KNOWN


def strip_along(arc: Arc, zoom: int, cutout: Cutout) -> Strip | None:
    """None if an end shows too little that may be copied."""
    interpolation = cv2.INTER_NEAREST if cutout.holds_codes else cv2.INTER_CUBIC
    first, second = (_stretch(arc, end, zoom, cutout, interpolation) for end in (0, 1))
    ys, xs = _covered(arc, zoom, cutout.state)
    if first is None or second is None or len(ys) == 0:
        return None
    length = int(arc.gap[1] - arc.gap[0]) + 1
    shown = np.concatenate([first.samples, second.samples])
    profile = shown.mean(axis=0)
    if cutout.holds_codes:  # the most usual row, since codes cannot be blended
        straight = shown[None, np.abs(shown - profile).sum(axis=(1, 2)).argmin()]
    else:
        straight = _joined(first, second, length, zoom)
    ways, asides = arc.places_of(xs + 1j * ys)
    places = np.clip(asides + _REACH * zoom, 0, 2 * _REACH * zoom) + 1j * np.clip(
        ways - arc.gap[0], 0, len(straight) - 1
    )
    values = _read(straight, places, interpolation, cv2.BORDER_REFLECT)

    values = np.clip(values, shown.min(axis=(0, 1)), shown.max(axis=(0, 1)))
    from_sides = np.abs(values[:, None] - profile[[0, -1]]).max(axis=2).min(axis=1)
    is_cable = from_sides > _STANDS_OUT * np.ptp(profile, axis=0).max()
    return Strip(ys, xs, values if cutout.pixels.dtype.kind == "f" else np.rint(values), is_cable)


def _stretch(arc: Arc, end: int, zoom: int, cutout: Cutout, interpolation: int) -> _Stretch | None:
    """The first run of rows beyond one end of the gap that are all source."""
    wanted = max(int(_STRETCH * (arc.gap[1] - arc.gap[0])), _SHORTEST_STRETCH * zoom)
    traced = abs(arc.ways[-end] - arc.gap[end])
    ways = arc.gap[end] + (2 * end - 1) * np.arange(min(traced, wanted + _MOST_SKIPPED * zoom))
    points = arc.points_at(ways[:, None], np.arange(-_REACH * zoom, _REACH * zoom + 1))
    corner = complex(max(0, int(points.real.min()) - 2), max(0, int(points.imag.min()) - 2))
    part = np.s_[int(corner.imag) : int(points.imag.max()) + 4, int(corner.real) : int(points.real.max()) + 4]
    is_source = cutout.state[part] & SOURCE > 0
    if not is_source.any():
        return None
    sources = np.where(is_source[..., None], cutout.pixels[part], np.nan)
    samples = _read(sources, points - corner, interpolation, cv2.BORDER_CONSTANT)
    # Cubic interpolation overshoots at an edge.
    samples = np.clip(samples, np.nanmin(sources, axis=(0, 1)), np.nanmax(sources, axis=(0, 1)))

    is_whole = np.append(np.isfinite(samples).all(axis=(1, 2)), False)
    skipped = int(is_whole.argmax())
    count = min(int(is_whole[skipped:].argmin()), wanted)
    return (
        _Stretch(samples[skipped : skipped + count], skipped)
        if 2 * count >= _SHORTEST_STRETCH * zoom
        else None
    )


def _covered(arc: Arc, zoom: int, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hole's pixels under the strip. It overhangs the gap, since the rim may cross it at a slant."""
    reach = _REACH * zoom
    ways = np.linspace(arc.gap[0] - 2 * reach, arc.gap[1] + 2 * reach, 48)
    outline = np.concatenate([arc.points_at(ways, -reach), arc.points_at(ways[::-1], reach)])
    corners = np.rint(np.column_stack([outline.real, outline.imag])).astype(np.int32)
    (left, top), (right, bottom) = np.maximum(corners.min(axis=0), 0), corners.max(axis=0) + 1
    is_hole = state[top:bottom, left:right] == HOLE
    band = cv2.fillPoly(np.zeros(is_hole.shape, np.uint8), [corners - (left, top)], 1)
    ys, xs = np.nonzero(band & is_hole)
    return ys + top, xs + left


def _joined(first: _Stretch, second: _Stretch, length: int, zoom: int) -> np.ndarray:
    """The profile changes evenly from one end's to the other's. Each half has the grain of its end."""
    rows = np.arange(length)[:, None, None]
    nearest = [each.samples[: max(2, len(each.samples) // 3)] for each in (first, second)]
    before, after = (
        each.skipped + len(near) / 2 for each, near in zip((first, second), nearest, strict=True)
    )
    way = (rows + before) / (length + before + after)
    profiles = nearest[0].mean(axis=0) * (1 - way) + nearest[1].mean(axis=0) * way
    side = np.clip((rows - length / 2) / (_JOINT * zoom) + 0.5, 0, 1)
    grains = [_folded(_grain_of(each.samples), length) for each in (first, second)]
    return np.asarray(profiles + grains[0] * (1 - side) + grains[1][::-1] * side)


def _grain_of(samples: np.ndarray) -> np.ndarray:
    rows = samples.reshape(len(samples), -1)
    return np.asarray(samples - cv2.blur(rows, (1, len(rows) // 2 | 1)).reshape(samples.shape))


def _folded(samples: np.ndarray, length: int) -> np.ndarray:
    """To and fro, for so many rows."""
    places = np.arange(length) % (2 * len(samples))
    return np.asarray(samples[np.minimum(places, 2 * len(samples) - 1 - places)])


def _read(planes: np.ndarray, points: np.ndarray, interpolation: int, border: int) -> np.ndarray:
    """(..., channels) values between the pixels. The points go as a square: OpenCV takes no long row."""
    side = int(np.sqrt(points.size)) + 1
    places = np.resize(points.astype(np.complex64), (side, side, 1)).view(np.float32)
    groups = (np.ascontiguousarray(planes[..., first : first + 4]) for first in range(0, planes.shape[2], 4))
    read = [cv2.remap(each, places, None, interpolation, None, border, (np.nan,) * 4) for each in groups]
    return np.dstack(read).reshape(side * side, -1)[: points.size].reshape(*points.shape, -1)
