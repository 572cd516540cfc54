"""Linear algebra on small matrices, without BLAS, whose results depend on the processor."""

import math

import numpy as np

_SAMPLE_BITS = 15
_POWER_STEPS = 40


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the sum of the products along the last axis, which must be short. The other axes broadcast."""
    products = np.multiply(first, second, order="C")
    if products.shape[-1] == 2:  # `sum` takes several times as long over so short an axis
        return np.asarray(products[..., 0] + products[..., 1])
    return np.asarray(products.sum(axis=-1))


def matmul(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return `first @ second` for two matrices."""
    result = first[:, :1] * second[0]
    for column, row in zip(first.T[1:], second[1:], strict=True):
        result += column[:, None] * row
    return np.asarray(result)


def norm(vectors: np.ndarray) -> np.ndarray:
    """Return the length of each, along the last axis."""
    return np.asarray(np.sqrt(dot(vectors, vectors)))


def total(values: np.ndarray) -> np.ndarray:
    """Return the sum along the last axis, in order. Where NumPy cuts a long sum depends on its version."""
    return np.asarray(np.cumsum(values, axis=-1, dtype=np.float64)[..., -1])


def solve(matrix: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Solve by Gauss-Jordan elimination. The matrix must be positive definite, which needs no pivoting."""
    size = len(matrix)
    rows = np.column_stack([matrix, wanted]).astype(np.float64)
    for step in range(size):
        pivot_row = rows[step] / rows[step, step]
        rows -= rows[:, step, None] * pivot_row
        rows[step] = pivot_row
    return rows[:, size:].reshape(wanted.shape)


def least_squares(
    terms: np.ndarray,
    wanted: np.ndarray,
    damping: np.ndarray | None = None,
    weights: np.ndarray | None = None,
) -> np.ndarray:
    """Return the factors of the (n, k) terms whose sum best gives the (n,) or (n, m) wanted values.

    `damping` pulls each factor toward 0, and `weights` says how much each of the n rows counts.
    """
    count = terms.shape[1]
    weighted = terms.T if weights is None else terms.T * weights
    columns = np.column_stack([terms, wanted]).T
    sums = np.array([total(term * columns) for term in weighted])
    normal = sums[:, :count] if damping is None else sums[:, :count] + np.diag(damping)
    return solve(normal, sums[:, count:]).reshape(count, *wanted.shape[1:])


def principal_axes(samples: np.ndarray, count: int) -> np.ndarray:
    """Return the (channels, count) directions in which (channels, n) samples vary most."""
    scaled = samples / np.abs(samples, dtype=np.float64).max()
    centred = scaled - total(scaled)[:, None] / scaled.shape[1]
    # As whole numbers, the products add up exactly in any order.
    whole = np.rint(centred * ((1 << _SAMPLE_BITS) / np.abs(centred).max()))
    scatter = np.einsum("cn,dn->cd", whole, whole)
    axes = np.zeros((len(samples), count))
    for number in range(count):
        widest = scatter.diagonal().argmax()
        if scatter[widest, widest] < 1:  # nothing is left but rounding
            break
        axis = scatter[widest] / norm(scatter[widest])
        for _ in range(_POWER_STEPS):
            stretched = dot(scatter, axis)
            variance = norm(stretched)
            axis = stretched / variance
        axes[:, number] = axis * math.copysign(1, axis.sum())
        scatter = scatter - variance * np.outer(axis, axis)
    return axes
