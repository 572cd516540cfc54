"""Smooth interpolation over a set of pixels, at a cost that follows their number alone."""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from .pyramid import KNOWN, Layer

_PASSES = 6
_MOST_GRIDS = 16  # reached only by a hole with no rim at all


class Grid(NamedTuple):
    """Pixels to solve for, followed by the given ones beside them."""

    points: np.ndarray  # (n, 2) int32
    free: int
    neighbours: np.ndarray  # (free, 4) int32; a pixel stands in for the neighbours it lacks


class Membrane:
    """Spreads values from the rim of a layer's holes over them, by cascadic multigrid."""

    def __init__(self, layer: Layer) -> None:
        holes, shape = layer.holes, layer.state.shape
        points = np.empty((min(5 * len(holes), layer.state.size), 2), np.int32)
        points[: len(holes)] = holes
        neighbours = np.empty((len(holes), 4), np.int32)
        count = _add_rim(layer.state, np.zeros(shape, np.int32), points, neighbours)
        self.grids, self.parents = [Grid(points[:count], len(holes), neighbours)], list[np.ndarray]()
        while (fine := self.grids[-1]).free and len(self.grids) <= _MOST_GRIDS:
            shape = shape[0] // 2 + 2, shape[1] // 2 + 2
            points, parents = np.empty_like(fine.points), np.empty(len(fine.points), np.int32)
            neighbours = np.empty_like(fine.neighbours)
            count, free = _coarsen(fine, np.zeros(shape, np.int32), points, parents, neighbours)
            self.grids.append(Grid(points[:count], free, neighbours[:free]))
            self.parents.append(parents)

    @property
    def points(self) -> np.ndarray:
        """The holes' pixels, then the rim's."""
        return self.grids[0].points

    @property
    def rim(self) -> np.ndarray:
        return self.points[self.grids[0].free :]

    def spread(self, rim_values: np.ndarray, reach: float = math.inf) -> np.ndarray:
        """(holes, C) float32. The values die away over about `reach` pixels."""
        values = np.zeros((len(self.points), rim_values.shape[1]), np.float32)
        values[self.grids[0].free :] = rim_values
        return self._solved(values, reach, of_rim=True)

    def smoothed(self, hole_values: np.ndarray, reach: float) -> np.ndarray:
        """The values blurred over about `reach` pixels, and fading to zero at the rim."""
        values = np.zeros((len(self.points), hole_values.shape[1]), np.float32)
        values[: self.grids[0].free] = hole_values
        return self._solved(values, reach, of_rim=False)

    def neighbours_mean(self, values: np.ndarray) -> np.ndarray:
        """For each hole pixel. `values` has a row for each of `points`."""
        return np.asarray(
            sum(values.take(side, axis=0) for side in self.grids[0].neighbours.T) / np.float32(4)
        )

    def _solved(self, values: np.ndarray, reach: float, of_rim: bool) -> np.ndarray:
        """Solves u - reach^2 x Laplacian(u) = `values` in the holes, with u = `values` on the rim."""
        given = [values]
        for fine, coarse, parents in zip(self.grids, self.grids[1:], self.parents, strict=False):
            part = slice(fine.free, None) if of_rim else slice(fine.free)
            means = np.zeros((len(coarse.points), values.shape[1]), np.float32)
            _restrict(given[-1][part], parents[part], means, np.zeros(len(means), np.float32))
            means[coarse.free :] *= of_rim
            given.append(means)
        solution = given[-1]
        for depth in reversed(range(len(self.parents))):
            grid, coarser, solution = self.grids[depth], solution, given[depth].copy()
            coarser.take(self.parents[depth][: grid.free], 0, solution[: grid.free], "clip")
            _relax(
                solution,
                given[depth],
                grid.neighbours,
                _PASSES if depth else _PASSES // 2,
                4**depth / reach**2,
            )
        return solution[: self.grids[0].free]


@compiled
def _add_rim(state: np.ndarray, numbers: np.ndarray, points: np.ndarray, neighbours: np.ndarray) -> int:
    count = len(neighbours)
    for index in range(count):
        numbers[points[index, 0], points[index, 1]] = index + 1
    for index in range(len(neighbours)):
        for side in range(4):
            y, x = points[index, 0] + (side == 0) - (side == 1), points[index, 1] + (side == 2) - (side == 3)
            if state[y, x] & KNOWN and not numbers[y, x]:
                points[count, 0], points[count, 1] = y, x
                count += 1
                numbers[y, x] = count
            neighbours[index, side] = numbers[y, x] - 1 if numbers[y, x] else index
    return count


@compiled
def _coarsen(
    fine: Grid, numbers: np.ndarray, points: np.ndarray, parents: np.ndarray, neighbours: np.ndarray
) -> tuple[int, int]:
    """A coarse pixel is given if any of its four is. Coordinates stay above 0, so neighbours exist."""
    for index in range(fine.free, len(fine.points)):
        numbers[fine.points[index, 0] + 1 >> 1, fine.points[index, 1] + 1 >> 1] = -1
    count = free = 0
    for mark in (0, -1):
        free = count
        for index in range(len(fine.points)):
            y, x = fine.points[index, 0] + 1 >> 1, fine.points[index, 1] + 1 >> 1
            if numbers[y, x] == mark:
                points[count, 0], points[count, 1] = y, x
                count += 1
                numbers[y, x] = count
            parents[index] = numbers[y, x] - 1
    for index in range(free):
        for side in range(4):
            y, x = points[index, 0] + (side == 0) - (side == 1), points[index, 1] + (side == 2) - (side == 3)
            neighbours[index, side] = numbers[y, x] - 1 if numbers[y, x] else index
    return count, free


@compiled
def _restrict(values: np.ndarray, parents: np.ndarray, means: np.ndarray, counts: np.ndarray) -> None:
    for index in range(len(values)):
        parent = np.uint64(parents[index])
        counts[parent] += 1
        share = np.float32(1) / counts[parent]
        for channel in range(values.shape[1]):
            means[parent, channel] += (values[index, channel] - means[parent, channel]) * share


@compiled
def _relax(values: np.ndarray, given: np.ndarray, neighbours: np.ndarray, passes: int, pull: float) -> None:
    """Gauss-Seidel, forwards and backwards in turn so that nothing drifts."""
    own, other = np.float32(pull / (4 + pull)), np.float32(1 / (4 + pull))
    for turn in range(passes):
        for step in range(len(neighbours)):
            index = np.uint64(len(neighbours) - 1 - step if turn & 1 else step)
            a, b = np.uint64(neighbours[index, 0]), np.uint64(neighbours[index, 1])
            c, d = np.uint64(neighbours[index, 2]), np.uint64(neighbours[index, 3])
            for channel in range(np.uint64(values.shape[1])):
                total = (values[a, channel] + values[b, channel]) + (values[c, channel] + values[d, channel])
                values[index, channel] = total * other + given[index, channel] * own
