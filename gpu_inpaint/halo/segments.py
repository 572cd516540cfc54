"""Cuts the outlines of holes into segments, and sends rays outward from each. Points are (y, x)."""

from collections.abc import Iterator

import cv2
import numpy as np

from ..core.problem import true_in

RAYS = 4  # the rays from each segment
FEW_SEGMENTS = 8  # the outline of a speck has fewer segments than this
THIN = 8  # a scratch or a speck is less thick
_SHORTEST_OUTLINE = 6  # a shorter one has no direction
_SHORTEST, _LONGEST = 8, 32  # pixels in a segment; long outlines have long ones
_USUAL_COUNT, _USUAL_COUNT_IF_SLENDER = 100, 25  # how many segments an outline usually gets
_MIN_COUNT, _MAX_COUNT = 3, 4000
_INWARD = np.array([4, THIN, 16, 32])
_BATCH = 32_000  # pixels of outline that are looked at together, which bounds the memory
_SAMPLED_SPECKS = 150
_TANGENT = 3  # an outline's direction is taken between the points this far before and after


class BoundarySegments:
    """The segments of several closed outlines, one after another. Each array has a row for each segment."""

    def __init__(self, outlines: list[np.ndarray], hole: np.ndarray) -> None:
        lengths = np.array([len(outline) for outline in outlines])
        is_slender = np.array([cv2.contourArea(outline) for outline in outlines]) < lengths * THIN / 2
        usual_count = np.where(is_slender, _USUAL_COUNT_IF_SLENDER, _USUAL_COUNT)
        sizes = np.clip(lengths / usual_count, _SHORTEST, _LONGEST)
        counts = np.clip(np.rint(lengths / sizes), _MIN_COUNT, _MAX_COUNT).astype(int)
        self.outline = np.repeat(np.arange(len(outlines)), counts)
        self.outline_length = lengths[self.outline]
        self.count = counts[self.outline]  # the number of segments in its outline
        self.first = (np.cumsum(counts) - counts)[self.outline]  # the row of the first of them
        self.rank = np.arange(len(self.outline)) - self.first

        points = np.concatenate(outlines).reshape(-1, 2)[:, ::-1]
        first_point, length = (np.cumsum(lengths) - lengths)[self.outline, None], self.outline_length[:, None]
        rays = self.rank[:, None] * RAYS + np.arange(RAYS)
        way = rays * length // (self.count[:, None] * RAYS)
        span = np.minimum(_TANGENT, length // 4)
        before, self.starts, after = (
            points.take(first_point + (way + shift) % length, axis=0) for shift in (-span, 0, span)
        )
        # OpenCV keeps the hole on the same hand, round islands too.
        # A ray advances by one pixel on its longer axis.
        outward = ((after - before)[..., ::-1] * (1, -1)).astype(np.float32)
        longer = np.maximum(np.abs(outward[..., :1]), np.abs(outward[..., 1:]))
        self.directions = outward / np.maximum(longer, 1)

        ys, xs = self.places(-_INWARD)
        is_inside = true_in(hole[ys[0].clip(0, hole.shape[0] - 1), xs[0].clip(0, hole.shape[1] - 1)])
        # A lower bound for the hole there.
        self.thickness = (np.cumprod(is_inside, axis=1) * _INWARD).max(axis=1)

    def __len__(self) -> int:
        return len(self.outline)

    def beside(self, shift: int) -> np.ndarray:
        """Return the row of the segment that lies so many further along each one's outline."""
        return np.asarray(self.first + (self.rank + shift) % self.count)

    def sum_around(self, values: np.ndarray, half: int) -> np.ndarray:
        """Return the sum over each segment and `half` on either side, without going round twice."""
        running = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, out=running[1:])
        start = (self.rank - half) % self.count
        end = start + np.minimum(2 * half + 1, self.count)
        wrapped = np.maximum(end - self.count, 0)
        upto_end, upto_start, upto_wrapped, before_outline = (
            running.take(self.first + rank, axis=0) for rank in (end - wrapped, start, wrapped, 0)
        )
        return np.asarray(upto_end - upto_start + upto_wrapped - before_outline)

    def mean_around(self, values: np.ndarray, half: int) -> np.ndarray:
        """Return the mean over the same segments as `sum_around`, leaving out NaN."""
        seen = ~np.isnan(values)
        return self.sum_around(np.where(seen, values, 0), half) / self.sum_around(seen, half)

    def places(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the ys and the xs along the rays: (RAYS, segments, distances)."""
        ys, xs = (
            start[..., None] + np.rint(direction[..., None] * distances.astype(np.float32)).astype(np.int32)
            for start, direction in zip(self.starts.T.copy(), self.directions.T.copy(), strict=True)
        )
        return ys, xs

    def share_of_outline(self, flags: np.ndarray, among: np.ndarray) -> np.ndarray:
        """Return, for each segment, the flagged share of the segments of its outline that are in `among`."""
        flagged, counted = (np.bincount(self.outline, each) for each in (flags & among, among))
        return np.asarray(flagged / np.maximum(counted, 1))[self.outline]

    def paths(self) -> np.ndarray:
        """Return each segment's points, up to the start of the next: (segments, RAYS + 1, 2)."""
        return np.concatenate([self.starts, self.starts[self.beside(1), :1]], axis=1)


def outlines_of(hole: np.ndarray) -> list[np.ndarray]:
    """Return the outlines that are long enough to have a direction, the shortest first."""
    outlines, _ = cv2.findContours(hole.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    return sorted((outline for outline in outlines if len(outline) >= _SHORTEST_OUTLINE), key=len)


def with_fewer_specks(outlines: list[np.ndarray]) -> list[np.ndarray]:
    """Return the outlines with only an even sample of the specks, if there are very many."""
    specks = sum(len(outline) < (FEW_SEGMENTS - 1) * _SHORTEST for outline in outlines)
    return outlines[: specks : max(1, specks // _SAMPLED_SPECKS)] + outlines[specks:]


def segments_of(outlines: list[np.ndarray], hole: np.ndarray) -> Iterator[BoundarySegments]:
    """Yield the segments in batches, each from outlines of similar length."""
    batch, size = [], 0
    for outline in outlines:
        batch.append(outline)
        size += len(outline)
        if size > _BATCH:
            yield BoundarySegments(batch, hole)
            batch, size = [], 0
    if batch:
        yield BoundarySegments(batch, hole)
