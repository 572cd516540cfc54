"""A smooth displacement of a window's pixels, as a cubic B-spline that resists bending."""

import numpy as np

_CELLS = 9  # along the side of a square with the window's area
_DAMPING = 1e-4  # this holds still what nothing else decides


class Spline:
    """Its coefficients are (2, rows, columns): the displacement along x, and along y."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.spacing = max(np.sqrt(shape[0] * shape[1]) / _CELLS, max(shape) / (3 * _CELLS))
        self.rows, self.columns = (int(side / self.spacing) + 4 for side in shape)
        self.bending = np.kron(np.eye(2), _bending_of(self.rows, self.columns))

    def at_rest(self) -> np.ndarray:
        return np.zeros((2, self.rows, self.columns))

    def on_grid(self, coefficients: np.ndarray, ys: np.ndarray, xs: np.ndarray) -> np.ndarray:
        """Return the (len(ys), len(xs), 2) displacements."""
        down, across = self._basis(ys, self.rows), self._basis(xs, self.columns)
        return np.dstack([down @ each @ across.T for each in coefficients]).astype(np.float32)

    def terms_along(self, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Return what each coefficient adds to the displacement of n points (x, y) in their directions."""
        down, across = self._basis(points[:, 1], self.rows), self._basis(points[:, 0], self.columns)
        terms = directions[:, :, None, None] * down[:, None, :, None] * across[:, None, None, :]
        return np.asarray(terms.reshape(len(points), len(self.bending)))

    def normal_equations(
        self,
        ys: np.ndarray,
        xs: np.ndarray,
        slopes: list[np.ndarray],
        errors: np.ndarray,
        weights: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the system for the change that cancels a grid's errors, given its slopes along x and y."""
        down, across = (
            basis.astype(np.float32) for basis in (self._basis(ys, self.rows), self._basis(xs, self.columns))
        )
        pairs_down, pairs_across = (
            (each[:, :, None] * each[:, None]).reshape(len(each), -1) for each in (down, across)
        )
        size = self.rows * self.columns

        def block(first: int, second: int) -> np.ndarray:
            sums = pairs_down.T @ ((weights * slopes[first] * slopes[second]) @ pairs_across)
            by_axis = sums.reshape(self.rows, self.rows, self.columns, self.columns)
            return np.asarray(by_axis.swapaxes(1, 2).reshape(size, size))

        mixed = block(0, 1)
        wanted = [-down.T @ (weights * slope * errors) @ across for slope in slopes]
        return np.block([[block(0, 0), mixed], [mixed, block(1, 1)]]), np.ravel(wanted)

    def stepped(
        self, coefficients: np.ndarray, matrix: np.ndarray, wanted: np.ndarray, stiffness: np.ndarray
    ) -> np.ndarray:
        """Solve for a change, while the matrix `stiffness` penalises the displacement that results."""
        system = matrix + stiffness + _DAMPING * np.eye(len(matrix))
        change = np.linalg.solve(system, wanted - stiffness @ coefficients.ravel())
        return np.asarray(coefficients + change.reshape(coefficients.shape))

    def _basis(self, places: np.ndarray, count: int) -> np.ndarray:
        apart = np.abs((places[:, None] + 0.5) / self.spacing + 1 - np.arange(count))
        return np.asarray((np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3) / 6)


def _bending_of(rows: int, columns: int) -> np.ndarray:
    """Return the matrix of a thin plate's energy. An affine displacement has none."""

    def squared(order: int, count: int) -> np.ndarray:
        differences = np.diff(np.eye(count), order, axis=0)
        return np.asarray(differences.T @ differences)

    orders = (2, 0, 1), (0, 2, 1), (1, 1, 2)
    return np.asarray(
        sum(
            weight * np.kron(squared(down, rows), squared(across, columns)) for down, across, weight in orders
        )
    )
