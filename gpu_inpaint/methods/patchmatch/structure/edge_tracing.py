"""Finds where edges and cables meet a hole's boundary, and traces each outward."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ....core.crop import dilated
from ....reproducible.algebra import dot
from ....reproducible.complex_numbers import angle, length, product
from ....reproducible.elementary import unit_vectors
from ....utils.compiled import compiled, helper

STEP, STEPS, MIN_STEPS = 3, 14, 4  # a shorter trace is of no use
REACH = 4  # how far a profile reaches to each side
_BOUNDARY_GAP = 3  # where tracing starts
_MAX_ENDS = 32
_SHORTEST_RING, _MAX_RINGS, _MAX_POINTS = 50, 32, 8000  # limits on the rings around holes that are searched
_FAINTEST = 2.0  # the weakest gradient of an edge, in grey levels per pixel
_MIN_COHERENCE = 0.55
_TENSOR_REACH = 2  # the structure tensor is a mean over the pixels within this distance
_MIN_ANGLE = 0.15  # the sine of the least angle between an edge and the boundary
_SLIP = 2  # how far a step may stray to either side
_MAX_CHANGE = 0.45  # how much a profile may change in one step, as a share of its variance
_MEMORY = 0.65  # how much of the usual profile each step leaves
_STEERING = 0.5  # how much of a slip turns the heading
_MIN_APART = 1.5  # two starts can slide to one edge
_CENTRINGS, _OUTWARD, _PULL = 4, 1.5, 0.8  # each centring moves a cut start outward, and toward its edge
_LOST = 1e30


class EdgeEnds(NamedTuple):
    points: np.ndarray  # (n, STEPS), from the boundary outward; NaN once the trace is lost
    profiles: np.ndarray  # (n, 2 x REACH + 1, channels): the mean colours across it, near the boundary


def find_ends(colours: np.ndarray, hole: np.ndarray) -> EdgeEnds:
    """Return the traced edges around the holes. `colours` is float32 out of 255, with NaN for unknown."""
    starts, headings = _starts(colours, hole)
    if len(starts) < 2:
        return EdgeEnds(np.empty((0, STEPS), complex), np.empty((0, 2 * REACH + 1, 1)))
    return _traced(colours, starts, headings)


def _starts(colours: np.ndarray, hole: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where the structure tensor peaks on a ring around the hole, and the way outward from there."""
    widened = dilated(hole, _BOUNDARY_GAP).view(np.uint8)
    rings, _ = cv2.findContours(widened, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    rings = [
        ring[..., 0].ravel() + 1j * ring[..., 1].ravel()
        for ring in sorted(rings, key=len)[-_MAX_RINGS:]
        if len(ring) > _SHORTEST_RING
    ]
    if not rings:
        return np.empty(0, complex), np.empty(0, complex)
    points = np.concatenate(rings)[:_MAX_POINTS]
    along = np.concatenate([np.roll(ring, -4) - np.roll(ring, 4) for ring in rings])[:_MAX_POINTS]
    tensor, energy = np.empty(len(points), complex), np.empty(len(points))
    _find_structure(colours, points, tensor, energy)

    strength = length(tensor).astype(np.float32)
    is_peak = strength == cv2.dilate(strength[None], np.ones((1, 7), np.uint8))[0]
    is_clear = (strength > _FAINTEST**2) & (strength > _MIN_COHERENCE * energy)
    points, along, tensor, strength = (each[is_peak & is_clear] for each in (points, along, tensor, strength))

    headings = 1j * unit_vectors(angle(tensor) / 2)
    outward = product(headings, np.conj(along)).imag / (length(along) + 1e-9)
    found = np.flatnonzero(np.abs(outward) > _MIN_ANGLE)
    found = found[np.argsort(-strength[found], kind="stable")[:_MAX_ENDS]]
    return points[found], headings[found] * np.sign(outward[found])


@compiled
def _find_structure(colours: np.ndarray, points: np.ndarray, tensors: np.ndarray, traces: np.ndarray) -> None:
    """Write the structure tensor around each point as a complex number, and its trace."""
    height, width, channels = colours.shape
    count = 4 * _TENSOR_REACH * _TENSOR_REACH * channels
    for number, point in enumerate(points):
        row, column = int(point.imag), int(point.real)
        down = up = both = 0.0
        for y in range(max(0, row - _TENSOR_REACH), min(row + _TENSOR_REACH, height - 1)):
            for x in range(max(0, column - _TENSOR_REACH), min(column + _TENSOR_REACH, width - 1)):
                for channel in range(channels):
                    falling = np.float64(colours[y + 1, x + 1, channel]) - colours[y, x, channel]
                    rising = np.float64(colours[y, x + 1, channel]) - colours[y + 1, x, channel]
                    if not math.isnan(falling + rising):
                        down += falling * falling
                        up += rising * rising
                        both += falling * rising
        down, up, both = down / count, up / count, both / count
        tensors[number], traces[number] = complex(both, (down - up) / 2), (down + up) / 2


def _traced(colours: np.ndarray, starts: np.ndarray, headings: np.ndarray) -> EdgeEnds:
    """Trace each edge outward. Each step seeks the profile so far, a little to either side of straight on."""
    starts = _centred(colours, starts, headings)
    usual = _profiles(colours, starts, headings, REACH)
    first, points = usual.copy(), np.full((len(starts), STEPS), np.nan, complex)
    points[:, 0], alive = starts, np.arange(len(starts))
    for step in range(1, STEPS):
        ahead = points[alive, step - 1] + STEP * headings
        slip, change = np.empty((2, len(alive)))
        _find_slips(_profiles(colours, ahead, headings, REACH + _SLIP), usual, slip, change)
        goes_on = change < _MAX_CHANGE
        alive, ahead, headings = alive[goes_on], ahead[goes_on], headings[goes_on]
        slip, usual = slip[goes_on], usual[goes_on]
        if len(alive) < (2 if step < MIN_STEPS else 1):  # one alone can have no partner
            break
        points[alive, step] = ahead + 1j * headings * slip
        headings = product(headings, unit_vectors(_STEERING * slip / STEP))
        seen = _profiles(colours, points[alive, step], headings, REACH)
        mixed = usual + (seen - usual) * (1 - _MEMORY)
        usual = np.where(np.isnan(mixed), np.fmax(usual, seen), mixed)  # or whichever is known
        # An end that meets the boundary at a slant shows its whole profile only further out.
        first[alive] = usual if step <= 2 else np.where(np.isnan(first[alive]), usual, first[alive])
    is_twin = np.triu(length(starts[:, None] - starts) < _MIN_APART, 1).any(axis=0)
    is_whole = ~np.isnan(first).any(axis=(1, 2))
    return EdgeEnds(points[is_whole & ~is_twin], first[is_whole & ~is_twin])


def _centred(colours: np.ndarray, starts: np.ndarray, headings: np.ndarray) -> np.ndarray:
    """Move the starts onto their edges, and a little further out where the boundary cuts their profiles."""
    for _ in range(_CENTRINGS):
        profiles = _profiles(colours, starts, headings, REACH)
        is_cut = np.isnan(profiles).any(axis=(1, 2))
        starts = starts + product(headings, _OUTWARD * is_cut + 1j * _middle_of(profiles) * _PULL)
    return starts


def _profiles(colours: np.ndarray, points: np.ndarray, headings: np.ndarray, reach: int) -> np.ndarray:
    """Return the colours across each heading, as means of three rows: (n, 2 x reach + 1, channels)."""
    profiles = np.zeros((len(points), 2 * reach + 1, colours.shape[2]))
    _read_profiles(colours, points, headings, profiles)
    return profiles


@compiled
def _read_profiles(colours: np.ndarray, points: np.ndarray, headings: np.ndarray, means: np.ndarray) -> None:
    height, width, channels = colours.shape
    ends, places, _ = means.shape
    for end in range(ends):
        point, heading = points[end], headings[end]
        for place in range(places):
            aside = place - places // 2
            for ahead in range(-1, 2):
                x = point.real + (heading.real * ahead - heading.imag * aside)
                y = point.imag + (heading.real * aside + heading.imag * ahead)
                is_inside = 0 <= y < height - 1 and 0 <= x < width - 1
                for channel in range(channels):
                    value = _bilinear(colours, y, x, channel) if is_inside else np.nan
                    means[end, place, channel] += value / 3


@helper
def _bilinear(colours: np.ndarray, y: float, x: float, channel: int) -> float:
    top, left = np.uint32(y), np.uint32(x)
    down, across = y - top, x - left
    upper = colours[top, left, channel] * (1 - across) + colours[top, left + 1, channel] * across
    lower = colours[top + 1, left, channel] * (1 - across) + colours[top + 1, left + 1, channel] * across
    return float(upper * (1 - down) + lower * down)


@compiled
def _find_slips(wide: np.ndarray, usual: np.ndarray, slips: np.ndarray, changes: np.ndarray) -> None:
    """Write how far aside each usual profile lies in a wider one, and its relative error there."""
    for end in range(len(usual)):
        best, least = 1, np.inf
        for shift in range(1, 2 * _SLIP):
            error = _error_at(shift, wide[end], usual[end])
            if error < least:
                best, least = shift, error
        before, after = _error_at(best - 1, wide[end], usual[end]), _error_at(best + 1, wide[end], usual[end])
        slips[end] = best - _SLIP
        if max(before, after) < _LOST:
            bottom_of_parabola = (before - after) / (2 * max(before + after - 2 * least, 1e-6))
            slips[end] += min(max(bottom_of_parabola, -0.7), 0.7)
        changes[end] = least / (_variance_of(usual[end]) + 1e-6)


@helper
def _error_at(shift: int, wide: np.ndarray, usual: np.ndarray) -> float:
    """Return the mean squared difference of two profiles, where both are known."""
    squares, count = 0.0, 0
    for place in range(len(usual)):
        for channel in range(usual.shape[1]):
            apart = wide[place + shift, channel] - usual[place, channel]
            if not math.isnan(apart):
                squares, count = squares + apart * apart, count + 1
    return squares / count if count > REACH * usual.shape[1] else _LOST


@helper
def _variance_of(profile: np.ndarray) -> float:
    """Return the variance of a profile's known part, as a mean over the channels."""
    variances = 0.0
    for channel in range(profile.shape[1]):
        sums, squares, count = 0.0, 0.0, 0
        for value in profile[:, channel]:
            if not math.isnan(value):
                sums, squares, count = sums + value, squares + value * value, count + 1
        variances += max(squares - sums * sums / count, 0) / count if count else 0
    return float(variances / profile.shape[1])


def _middle_of(profiles: np.ndarray) -> np.ndarray:
    """Return where each profile changes most, from its centre: the step of an edge, or a cable's middle."""
    changes = np.fmax(np.diff(profiles, axis=1) ** 2, 0).sum(axis=2)  # NaN counts as no change
    places = np.arange(2 * REACH) - REACH + 0.5
    return np.asarray(dot(changes, places) / (changes.sum(axis=1) + 1e-9))
