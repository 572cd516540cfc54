"""Pairs the edge ends that lie on one smooth curve. A doubtful pair is left alone."""

from typing import NamedTuple

import numpy as np

from ....reproducible.algebra import dot, least_squares, solve
from ....reproducible.complex_numbers import angle, length, product, quotient
from ....reproducible.elementary import exp, unit_vectors
from .edge_tracing import MIN_STEPS, STEP, EdgeEnds

_MAX_DIFFERENCE = 2.0  # the most that two profiles may differ, as a share of their variance
_MIN_SHOWN = 0.35  # each trace must be this long, as a share of the gap
_LONG_STEPS = 6  # a trace with this many steps counts as long
_MAX_TURN, _MAX_SKEW = 1.15, 0.9  # radians from the chord, and between the two ends' turns
_STRAY, _STRAY_PER_PIXEL = 0.2, 0.008  # how far the traces may lie from one circle, by the gap's length
_OWN_STRAY = 0.25  # the share of that allowance which is the tracer's own error
_SMOOTH, _SMOOTH_LEEWAY = 0.35, 5  # a long trace that wobbles less than the first may stray this much more
_FADING = 0.4  # a point this many gaps from the boundary counts half
_BEND, _LONG_BENDS = 0.3, 100  # the length of a short bend in gaps, and the weight of those thrice as long
_MIN_HIDDEN = 0.7  # the share of the gap that must lie in the hole
_MIN_DOUBT, _CLEAR_LEAD = 0.05, 1.5  # a competing pair must be 1.5 times as doubtful
_MIN_SAG = 1.0  # a curve that sags less counts as straight
# An arc that turns by more radians than the first must show the second share of its curvature in its traces.
_SHARP_TURN, _MIN_OWN_CURVATURE = 0.6, 0.15
_MIN_CROSSING = 0.25  # the sine of an angle


class Arc(NamedTuple):
    """A circle, and the curve's offset from it. A way is an arc length from the middle of the gap."""

    middle: complex
    heading: complex
    curvature: float  # never 0
    ways: np.ndarray = np.arange(2.0)  # evenly spaced, from one trace's far end to the other's
    asides: np.ndarray = np.zeros(2)  # the curve's offset from the circle at each of those
    gap: tuple[float, float] = 0, 0  # the ways at which the traces begin

    def on_circle(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the way along the circle, and the distance beside it."""
        turned = 1 + 1j * self.curvature * quotient(points - self.middle, self.heading)
        return angle(turned) / self.curvature, (1 - length(turned)) / self.curvature

    def places_of(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the way along the circle, and the distance beside the curve itself."""
        ways, asides = self.on_circle(points)
        return ways, asides - self._aside_at(ways)

    def points_at(self, ways: np.ndarray, asides: np.ndarray | float) -> np.ndarray:
        radii = 1 - self.curvature * (asides + self._aside_at(ways))
        turned = radii * unit_vectors(self.curvature * ways)
        return np.asarray(self.middle + product(self.heading * (-1j / self.curvature), turned - 1))

    def _aside_at(self, ways: np.ndarray) -> np.ndarray:
        """Return the curve's offset from the circle, interpolated linearly and constant beyond the traces."""
        last = len(self.ways) - 1
        steps = np.clip((ways - self.ways[0]) / (self.ways[-1] - self.ways[0]) * last, 0, last)
        before = np.minimum(steps.astype(int), last - 1)
        return np.asarray(self.asides[before] + np.diff(self.asides)[before] * (steps - before))

    def scaled(self, zoom: int, corner: complex) -> "Arc":
        middle = corner + (self.middle + 0.5 + 0.5j) * zoom - 0.5 - 0.5j
        gap = self.gap[0] * zoom, self.gap[1] * zoom
        return Arc(middle, self.heading, self.curvature / zoom, self.ways * zoom, self.asides * zoom, gap)


class _Pair(NamedTuple):
    doubt: float
    ends: frozenset[int]
    arc: Arc


def find_arcs(ends: EdgeEnds, near_hole: np.ndarray) -> list[Arc]:
    """Return the arcs, surest first. A straight line that another crosses is left to the patches."""
    waiting = []
    for first, second, unlike in _likely_pairs(ends):
        arc, doubt = _fitted(ends.points[first], ends.points[second])
        if arc and doubt * doubt + unlike * unlike < 1 and _is_hidden(arc, near_hole):
            waiting.append(_Pair(doubt + unlike + _MIN_DOUBT, frozenset((first, second)), arc))
    waiting.sort(key=lambda pair: pair.doubt)
    arcs = []
    while waiting:
        best = waiting.pop(0)
        is_clear = all(pair.doubt > _CLEAR_LEAD * best.doubt for pair in waiting if pair.ends & best.ends)
        waiting = [pair for pair in waiting if not pair.ends & best.ends]
        sag = abs(best.arc.curvature) * np.square(best.arc.gap[1] - best.arc.gap[0]) / 8
        if is_clear and (sag >= _MIN_SAG or not _is_crossed(ends, *best.ends)):
            arcs.append(best.arc)
    return arcs


def _likely_pairs(ends: EdgeEnds) -> list[tuple[int, int, float]]:
    """Return the pairs of ends that look alike and face each other, with their difference, up to 1."""
    counts = np.isfinite(ends.points).sum(axis=1)
    usable = np.flatnonzero(counts >= MIN_STEPS)
    first, second = (usable[each] for each in np.triu_indices(len(usable), 1))
    starts, inward = ends.points[:, 0], ends.points[:, 0] - ends.points[:, MIN_STEPS - 1]
    chords = starts[second] - starts[first]
    leaving = angle(product(inward[first], np.conj(chords)))
    arriving = angle(product(-chords, np.conj(inward[second])))
    is_symmetric = np.abs(leaving - arriving) < _MAX_SKEW
    faces = (np.maximum(np.abs(leaving), np.abs(arriving)) < _MAX_TURN) & (is_symmetric)
    is_shown = STEP * (np.minimum(counts[first], counts[second]) - 1) >= _MIN_SHOWN * length(chords)

    spread = ends.profiles.var(axis=1).mean(axis=1)
    difference = ((ends.profiles[first] - ends.profiles[second, ::-1]) ** 2).mean(axis=(1, 2))
    unlike = difference / (_MAX_DIFFERENCE * np.minimum(spread[first], spread[second]) + 1e-9)
    good = faces & is_shown & (unlike < 1) & (length(chords) > 2 * STEP)
    return list(zip(first[good].tolist(), second[good].tolist(), unlike[good].tolist(), strict=True))


def _fitted(first: np.ndarray, second: np.ndarray) -> tuple[Arc | None, float]:
    """Return the arc through two traces, if there is one, and how doubtful it is. 1 is too doubtful."""
    first, second = first[np.isfinite(first)], second[np.isfinite(second)]
    points, gap = np.concatenate([first[::-1], second]), length(second[0] - first[0])
    from_boundary = STEP * np.concatenate([np.arange(len(first))[::-1], np.arange(len(second))])
    weights = 1 / (1 + np.square(np.square(from_boundary / (_FADING * gap))))

    def typical(distances: np.ndarray) -> float:
        return float(np.sqrt(dot(weights, distances**2) / weights.sum()))

    circle = _circle_through(points, weights, first[0], second[0])
    if circle is None:
        return None, 1
    ways, asides = circle.on_circle(points)
    stray = typical(asides) / (_STRAY + _STRAY_PER_PIXEL * gap)
    if stray >= _SMOOTH_LEEWAY or (np.diff(ways) <= 0).any():
        return None, 1
    if abs(circle.curvature) * gap > _SHARP_TURN and _are_straight(first, second, circle.curvature):
        return None, 1
    even = np.linspace(ways[0], ways[-1], 64)
    # Small strays are the tracer's own, and following them would only bend a true line.
    smooth = _smoothed(ways, asides, even, _BEND * gap + 2 * STEP) * (stray > _OWN_STRAY)
    is_long = min(len(first), len(second)) >= _LONG_STEPS
    wobbles = np.concatenate([np.diff(trace, 2) for trace in np.split(asides, [len(first)])])
    is_smooth = is_long and wobbles.std() < _SMOOTH
    arc = circle._replace(ways=even, asides=smooth, gap=(ways[len(first) - 1], ways[len(first)]))
    return arc, stray / _SMOOTH_LEEWAY if is_smooth else stray


def _are_straight(first: np.ndarray, second: np.ndarray, curvature: float) -> bool:
    """Return whether two traces lack that curvature. Some circle touches any two lines that meet."""
    turn = distance = 0.0
    for trace in first[::-1], second:
        before, after = np.diff(trace[[0, len(trace) // 2, -1]])
        turn += float(angle(product(after, np.conj(before))))
        distance += float(length(before) + length(after)) / 2
    return turn / distance / curvature < _MIN_OWN_CURVATURE


def _circle_through(points: np.ndarray, weights: np.ndarray, start: complex, end: complex) -> Arc | None:
    """Fit y = a + b x + c (x^2 + y^2) along the chord. That is linear, and covers straight lines too."""
    centre, along = (start + end) / 2, (end - start) / length(end - start)
    local = quotient(points - centre, along)
    terms = np.column_stack([np.ones(len(local)), local.real, length(local) ** 2])
    a, b, c = least_squares(terms, local.imag, weights=weights)
    if 4 * a * c >= 1:
        return None
    height = 2 * a / (1 + np.sqrt(1 - 4 * a * c))  # where x is 0
    slope = complex(1 - 2 * c * height, b)
    curvature = np.copysign(max(abs(2 * c / length(slope)), 1e-6), c)
    return Arc(centre + 1j * height * along, product(along, slope) * (1 / length(slope)), curvature)


def _smoothed(ways: np.ndarray, asides: np.ndarray, wanted: np.ndarray, bend: float) -> np.ndarray:
    """Return what the circle misses, carried through the gap by a Gaussian process."""

    def similarity(some: np.ndarray) -> np.ndarray:
        apart = ((some[:, None] - ways) / bend) ** 2
        return np.asarray(exp(-apart) + _LONG_BENDS * exp(-apart / 9))

    return dot(similarity(wanted), solve(similarity(ways) + np.eye(len(ways)), asides))


def _is_crossed(ends: EdgeEnds, first: int, second: int) -> bool:
    """Return whether another end heads across the chord between those two."""
    start, chord = ends.points[first, 0], ends.points[second, 0] - ends.points[first, 0]
    others = np.delete(ends.points, [first, second], axis=0)
    near, far = (quotient(others[:, step] - start, chord) for step in (0, _LONG_STEPS))
    inward = near - far
    with np.errstate(all="ignore"):
        meets = near.real - inward.real * near.imag / inward.imag
    is_steep = np.abs(inward.imag) > _MIN_CROSSING * length(inward)
    return bool(((near.imag * inward.imag < 0) & is_steep & (meets > 0) & (meets < 1)).any())


def _is_hidden(arc: Arc, near_hole: np.ndarray) -> bool:
    points = arc.points_at(np.linspace(*arc.gap, 24), 0)
    ys, xs = np.rint([points.imag, points.real]).astype(int)
    height, width = near_hole.shape
    return bool(near_hole[ys.clip(0, height - 1), xs.clip(0, width - 1)].mean() > _MIN_HIDDEN)
