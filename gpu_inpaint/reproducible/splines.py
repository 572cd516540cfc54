"""The thin-plate spline on a grid, which is the surface that bends least (Duchon 1977).

SciPy's solvers go through BLAS, so the banded system is solved here, in a fixed order.
"""

import numpy as np

from ..utils.compiled import compiled
from ..utils.precompile import HOST_JOBS, ensure_compiled

# A stencil is a weight, and the (down, across, factor) of each pixel in a finite difference.
Stencil = tuple[float, tuple[tuple[int, int, int], ...]]
_BENDS: tuple[Stencil, ...] = (
    (1, ((0, 0, 1), (0, 1, -2), (0, 2, 1))),
    (1, ((0, 0, 1), (1, 0, -2), (2, 0, 1))),
    (2, ((0, 0, 1), (0, 1, -1), (1, 0, -1), (1, 1, 1))),
)
_SLOPES: tuple[Stencil, ...] = ((1, ((0, 0, -1), (0, 1, 1))), (1, ((0, 0, -1), (1, 0, 1))))
_REACH = 2


def smoothing_change(values: np.ndarray, area: np.ndarray, weights: np.ndarray, tension: float) -> np.ndarray:
    """Return what must be added to (H, W, C) values to make them a smoothing spline within the area.

    The positive (H, W) `weights` hold each pixel to its value. `tension` resists slopes in the change, which
    keeps the spline from swinging out far from the pixels that are held.
    """
    if area.shape[1] > area.shape[0]:  # shorter rows give a narrower band
        return smoothing_change(values.swapaxes(0, 1), area.T, weights.T, tension).swapaxes(0, 1)
    ensure_compiled(HOST_JOBS)
    system = _System(area, values[area])
    system.band[:, 0] = weights[area]
    for weight, stencil in _BENDS:
        system.add(weight, stencil, holds_values=True)
    for weight, stencil in _SLOPES:
        system.add(weight * tension, stencil, holds_values=False)
    _solve_banded(system.band, system.wanted)
    change = np.zeros(values.shape)
    change[area] = system.wanted
    return change


class _System:
    """The normal equations. Row i of `band` holds the matrix from its diagonal on."""

    def __init__(self, area: np.ndarray, values: np.ndarray) -> None:
        self.ys, self.xs = np.nonzero(area)
        self.numbers = np.full(np.add(area.shape, _REACH), -1)
        self.numbers[self.ys, self.xs] = np.arange(len(self.ys))
        below = (self._neighbours(down, across) for _, stencil in _BENDS for down, across, _ in stencil)
        width = max((numbers - np.arange(len(numbers))).max() for numbers in below) + 1
        self.values = values.astype(np.float64, order="C")
        self.band, self.wanted = np.zeros((len(values), width)), np.zeros(values.shape)

    def add(self, weight: float, stencil: tuple[tuple[int, int, int], ...], holds_values: bool) -> None:
        """Penalise a finite difference wherever it fits: that of the change, or of the changed values."""
        numbers = np.array([self._neighbours(down, across) for down, across, _ in stencil])
        fitting = np.ascontiguousarray(numbers.T[(numbers >= 0).all(axis=0)])
        factors = np.array([factor for _, _, factor in stencil], np.float64)
        _add_to_band(fitting, factors, float(weight), self.band)
        if holds_values:
            _add_to_wanted(fitting, factors, float(weight), self.values, self.wanted)

    def _neighbours(self, down: int, across: int) -> np.ndarray:
        """Return the number of each unknown's neighbour, or -1 where that is outside the area."""
        return np.asarray(self.numbers[self.ys + down, self.xs + across])


@compiled
def _add_to_band(differences: np.ndarray, factors: np.ndarray, weight: float, band: np.ndarray) -> None:
    """Add the square of each finite difference, which is a row of the numbers of its unknowns."""
    for unknowns in differences:
        for term, row in enumerate(unknowns):
            for other in range(term, len(unknowns)):
                band[row, unknowns[other] - row] += weight * factors[term] * factors[other]


@compiled
def _add_to_wanted(
    differences: np.ndarray, factors: np.ndarray, weight: float, values: np.ndarray, wanted: np.ndarray
) -> None:
    """Ask the change to cancel the finite differences that the values have."""
    for unknowns in differences:
        for channel in range(values.shape[1]):
            difference = 0.0
            for term, row in enumerate(unknowns):
                difference += factors[term] * values[row, channel]
            for term, row in enumerate(unknowns):
                wanted[row, channel] -= weight * factors[term] * difference


@compiled
def _solve_banded(band: np.ndarray, wanted: np.ndarray) -> None:
    """Solve a positive definite system in place, by Gaussian elimination and back substitution."""
    (size, width), channels = band.shape, wanted.shape[1]
    for row in range(size):
        for step in range(1, min(width, size - row)):
            factor = band[row, step] / band[row, 0]
            if factor:
                pivots, later = band[row, step:], band[row + step]
                for column in range(len(pivots)):
                    later[column] -= factor * pivots[column]
                for channel in range(channels):
                    wanted[row + step, channel] -= factor * wanted[row, channel]
    for row in range(size - 1, -1, -1):
        for channel in range(channels):
            rest = wanted[row, channel]
            for step in range(1, min(width, size - row)):
                rest -= band[row, step] * wanted[row + step, channel]
            wanted[row, channel] = rest / band[row, 0]
