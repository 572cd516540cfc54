"""Finds the straight edges and bars that enter a hole and leave it again, or leave the image within it.

Points are (y, x) in the pixels of a level.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ....backends.datatypes import HOLE, KNOWN, MARGIN
from ....reproducible.algebra import dot, matmul, norm
from ....reproducible.filters import box_sums, distance_to_zero
from .line_segments import detect_segments

_SURROUNDINGS = 32  # pixels around the holes that are searched
_SHORTEST = 7  # the length of the shortest segment
_BOUNDARY_GAP = 5  # a segment that ends this close to a hole enters it
_STRAIGHTNESS = 0.75  # how far a segment's ends may lie from its line
_MAX_TURN = 0.1  # the sine of the angle between two segments of one line
_MIN_SHOWN = 0.15  # a segment on each side must be this long, as a share of the way through the hole
_SHORTEST_ALONE, _MIN_SHOWN_ALONE = 12, 0.3  # the same limits for a segment with no partner
_WIDEST_BAR = 6
_FAINTEST = 10  # the least contrast across an edge, in grey levels
_MIN_EDGE_PIXELS = 6
_SIDE = 1.5  # the distance from a line at which the colours beside it are read
_MAX_UNLIKE = 40  # the grey levels by which those colours may differ from an end's
_MAX_SEGMENTS = 200  # the longest that enter a hole; pairing takes the square of their number
_MAX_LINES = 32
_TINY = 1e-12  # added to a length, which may be 0


class Line(NamedTuple):
    start: np.ndarray  # where it enters the hole
    end: np.ndarray  # where it leaves
    shown: np.ndarray  # (n, 2, 2): the ends of its known segments
    half_width: float = 0.0  # of a bar; an edge has none

    @property
    def direction(self) -> np.ndarray:
        down, across = (self.end - self.start).tolist()  # plain floats are much faster for one vector
        length = math.sqrt(down * down + across * across) + _TINY
        return np.array([down / length, across / length])

    @property
    def normal(self) -> np.ndarray:
        down, across = self.direction.tolist()
        return np.array([across, -down])

    def beside(self, points: np.ndarray) -> np.ndarray:
        """Return the signed distance of each point."""
        return dot(points - self.start, self.normal)

    def scaled(self, factor: float) -> "Line":
        """Return the line on a level with `factor` times as many pixels along each side."""
        corner = MARGIN - 0.5
        start, end, shown = ((points - corner) * factor + corner for points in self[:3])
        return Line(start, end, shown, self.half_width * factor)


def find_lines(features: np.ndarray, state: np.ndarray) -> list[Line]:
    """Return the lines through the holes, the most convincing first."""
    part = _around_holes(state)
    segments = _segments_in(features, state, part)
    to_hole = np.full(state.shape, _SURROUNDINGS, np.float32)
    to_hole[part] = distance_to_zero(~state[part] & HOLE, 3)
    enters = _at(to_hole, segments).min(axis=1) <= _BOUNDARY_GAP
    entering = segments[enters][:_MAX_SEGMENTS]
    edges, taken = list[Line](), set[tuple[int, int]]()
    for first, second, first_end, second_end in _collinear_pairs(entering, to_hole):
        ends = {(first, first_end), (second, second_end)}
        if ends & taken or len(edges) == _MAX_LINES:
            continue
        edge = _fitted(entering[[first, second]], entering[first, first_end], entering[second, second_end])
        if np.mean(_at(to_hole, np.linspace(edge.start, edge.end, 32)) <= _BOUNDARY_GAP) > 0.7:
            taken |= ends
            if not any(coincide(other, edge, _STRAIGHTNESS) for other in edges):
                edges.append(_with_similar_segments(edge, segments, features))
    is_open = ((to_hole < 2) & (state == 0)).any()  # whether a hole reaches the image's edge
    for index, end in np.argwhere(is_open & (_at(to_hole, entering) <= _BOUNDARY_GAP)).tolist():
        if (index, end) not in taken and len(edges) < _MAX_LINES:
            leaving = _leaving_the_image(entering[index], end, state)
            if leaving and not any(_conflict(other, leaving) for other in edges):
                edges.append(_with_similar_segments(leaving, segments, features))
    return [_reaching_out(line) for line in _joined_into_bars(edges)]


def contrast_of(line: Line, features: np.ndarray, state: np.ndarray) -> float:
    """Return the range of the mean profile across the two segments that enter the hole."""
    reach = line.half_width + 1.5
    middles = np.linspace(line.shown[:2, 0], line.shown[:2, 1], 16)
    points = middles[:, :, None] + np.linspace(-reach, reach, 7)[:, None] * line.normal
    known = (_at(state, points) & KNOWN > 0).all(axis=2)[..., None, None]
    profiles = (_at(features, points)[..., :3] * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return float(np.ptp(profiles, axis=1).max(axis=1).mean())


def _leaving_the_image(segment: np.ndarray, end: int, state: np.ndarray) -> Line | None:
    """Return the line from one end of a segment, if it runs through a hole and out of the image."""
    start, shown = segment[end], norm(segment[1] - segment[0])
    if shown < _SHORTEST_ALONE:
        return None
    direction = _unit(start - segment[1 - end])
    steps = np.arange(int(shown / _MIN_SHOWN_ALONE) + 1)
    way = _at(state, start + steps[:, None] * direction)
    length = int(np.argmax(way == 0))  # this is 0 if the image does not end within those steps
    hidden = np.count_nonzero(way[:length] == HOLE)
    if hidden < max(_BOUNDARY_GAP, length - 2 * _BOUNDARY_GAP):
        return None
    return Line(start, start + length * direction, np.array([segment, segment]))


def _conflict(line: Line, other: Line) -> bool:
    """Return whether the other line crosses the first one, or only repeats it."""
    if np.abs(line.beside(other.shown)).max() < 2 * _STRAIGHTNESS:
        return True
    sides = (each.beside(np.array([to.start, to.end])) for each, to in ((line, other), (other, line)))
    return all(at_start * at_end < 0 for at_start, at_end in sides)


def _reaching_out(line: Line) -> Line:
    """Lengthen a line at both ends, since a segment's end is uncertain and may lie inside the hole."""
    more = _BOUNDARY_GAP * line.direction
    return line._replace(start=line.start - more, end=line.end + more)


def _around_holes(state: np.ndarray) -> tuple[slice, slice]:
    left, top, width, height = cv2.boundingRect(state & HOLE)
    bottom = min(top + height + _SURROUNDINGS, state.shape[0] - MARGIN)
    right = min(left + width + _SURROUNDINGS, state.shape[1] - MARGIN)
    return np.s_[max(top - _SURROUNDINGS, MARGIN) : bottom, max(left - _SURROUNDINGS, MARGIN) : right]


def _segments_in(features: np.ndarray, state: np.ndarray, part: tuple[slice, slice]) -> np.ndarray:
    """Return the segments as (n, 2, 2), the longest first. The brighter side is always the same."""
    colours, known = features[part], (state[part] & KNOWN) // KNOWN
    # Unknown pixels take the tone beside them, or the boundary itself would be found as a segment.
    count, found = np.maximum(box_sums(known, 5), 1), []
    for plane in _planes_of(colours, known):
        tone = box_sums(plane * known, 5) / count
        found.append(detect_segments(np.where(known, plane, tone.astype(np.uint8))))
    corner = part[0].start, part[1].start
    segments = np.concatenate(found) + corner
    known_along = _at(state, np.linspace(segments[:, 0], segments[:, 1], 8)) & KNOWN > 0
    segments = segments[(known_along.mean(axis=0) > 0.6) & (_lengths(segments) >= _SHORTEST)]
    return np.asarray(segments[np.argsort(-_lengths(segments), kind="stable")])


def _planes_of(colours: np.ndarray, known: np.ndarray) -> list[np.ndarray]:
    """Return the brightness, and each colour difference with edges at the boundary that brightness hides."""
    grey, *differences = cv2.split(cv2.cvtColor(colours, cv2.COLOR_RGB2YCrCb))
    square = np.ones((3, 3), np.uint8)
    inner = cv2.erode(known, square)
    by_boundary = inner - cv2.erode(inner, square, iterations=2)
    grey_edges = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, square)

    def has_own_edges(plane: np.ndarray) -> bool:
        edges = cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, square) * by_boundary
        return bool(np.count_nonzero((edges > _FAINTEST) & (edges > grey_edges)) >= _MIN_EDGE_PIXELS)

    return [grey, *filter(has_own_edges, differences)]


def _collinear_pairs(segments: np.ndarray, to_hole: np.ndarray) -> list[list[int]]:
    """Return rows of two segments and their facing ends, the most convincing pair first."""
    directions = _unit(segments[:, 1] - segments[:, 0])
    parallel = np.abs(matmul(directions, (directions[:, ::-1] * (1, -1)).T)) < _MAX_TURN
    first, second = np.nonzero(np.triu(parallel, 1))
    a, b = segments[first], segments[second]
    between = b.mean(axis=1) - a.mean(axis=1)
    a_end = (np.sum(directions[first] * between, axis=1) > 0).astype(int)
    b_end = (np.sum(directions[second] * between, axis=1) < 0).astype(int)
    rows = np.arange(len(a))
    facing = np.stack([a[rows, a_end], b[rows, b_end]], axis=1)

    # How far the four ends stray from the line through the segments' middles.
    normals = _unit(between)[:, ::-1] * (1, -1)
    ends = np.concatenate([a, b], axis=1) - a.mean(axis=1, keepdims=True)
    crooked = np.abs(dot(ends, normals[:, None])).max(axis=1, initial=0)
    shown = np.minimum(_lengths(a), _lengths(b))
    gaps = _lengths(facing)
    straight = crooked <= _STRAIGHTNESS + 0.01 * shown
    long_enough = shown >= _MIN_SHOWN * np.minimum(gaps, 200)
    both_enter = _at(to_hole, facing).max(axis=1, initial=0) <= _BOUNDARY_GAP
    good = straight & long_enough & both_enter & (gaps > _BOUNDARY_GAP)
    # A line's brighter side changes where it crosses another edge, but a chance pair is likelier.
    same_side = a_end != b_end
    doubt = (crooked + 0.3) / shown * np.where(same_side, 1, 4)
    order = np.argsort(doubt[good], kind="stable")
    return list(np.column_stack([first, second, a_end, b_end])[good][order].tolist())


def _fitted(pair: np.ndarray, start: np.ndarray, end: np.ndarray) -> Line:
    """Return the line through the middles of the two segments, which are surer than their ends."""
    through = Line(pair[0].mean(axis=0), pair[1].mean(axis=0), pair)
    start, end = (point - through.beside(point) * through.normal for point in (start, end))
    return Line(start, end, pair)


def _with_similar_segments(edge: Line, segments: np.ndarray, features: np.ndarray) -> Line:
    """Add the segments on an edge that look like one of its ends. Noise breaks a line into many."""
    on_it = segments[np.abs(edge.beside(segments)).max(axis=1) <= _STRAIGHTNESS]
    parts = np.concatenate([edge.shown, on_it])
    along = np.linspace(parts[:, 0], parts[:, 1], 8)
    sides = _at(features, along[:, :, None] + [[-_SIDE], [_SIDE]] * edge.normal)[..., :3].mean(axis=0)
    unlike = np.abs(sides[:, None] - sides[:2]).max(axis=(2, 3)).min(axis=1)
    return edge._replace(shown=parts[unlike <= _MAX_UNLIKE])


def _joined_into_bars(edges: list[Line]) -> list[Line]:
    """Join two edges side by side into one bar, so that it stays whole where another line crosses it."""
    lines, rest = [], list(edges)
    while rest:
        edge = rest.pop(0)
        gaps = [edge.beside(np.array([other.start, other.end])) for other in rest]
        widths = [
            abs(gap.mean()) if _side_by_side(edge, other, gap) else np.inf
            for other, gap in zip(rest, gaps, strict=True)
        ]
        if min(widths, default=np.inf) <= _WIDEST_BAR:
            nearest = int(np.argmin(widths))
            shift = gaps[nearest].mean() / 2 * edge.normal
            shown = np.concatenate([edge.shown + shift, rest.pop(nearest).shown - shift])
            edge = Line(edge.start + shift, edge.end + shift, shown, widths[nearest] / 2)
        lines.append(edge)
    return lines


def coincide(line: Line, other: Line, tolerance: float) -> bool:
    gaps = line.beside(np.array([other.start, other.end]))
    return bool(np.abs(gaps).max() < tolerance) and _overlap(line, other)


def _side_by_side(edge: Line, other: Line, gaps: np.ndarray) -> bool:
    return abs(gaps[1] - gaps[0]) <= 2 * _STRAIGHTNESS and _overlap(edge, other)


def _overlap(line: Line, other: Line) -> bool:
    """Return whether the other's middle is nearer to the line's middle than the line's own ends are."""
    apart = norm(other.start + other.end - line.start - line.end) / 2
    return bool(apart < norm(line.end - line.start) / 2)


def _at(plane: np.ndarray, points: np.ndarray) -> np.ndarray:
    nearest = np.rint(points).astype(int)
    places = np.ravel_multi_index((nearest[..., 0], nearest[..., 1]), plane.shape[:2], mode="clip")
    return np.asarray(plane.reshape(-1, *plane.shape[2:]).take(places, axis=0))


def _lengths(segments: np.ndarray) -> np.ndarray:
    return norm(segments[:, 1] - segments[:, 0])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / (norm(vectors)[..., None] + _TINY))
