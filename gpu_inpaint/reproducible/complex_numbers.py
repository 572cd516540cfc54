"""Products and lengths of complex numbers. NumPy's own fuse a product with a sum on some processors.

Adding two, or multiplying one by a real number or by 1j, is safe as it is.
"""

from typing import Any

import numpy as np

from .elementary import arctan2


def product(first: Any, second: Any) -> Any:
    return first.real * second + first.imag * (1j * second)


def quotient(first: Any, second: Any) -> Any:
    return product(first, second.conjugate() * (1 / _squared_length(second)))


def length(numbers: Any) -> Any:
    return np.sqrt(_squared_length(numbers))


def angle(numbers: Any) -> np.ndarray:
    return arctan2(numbers.imag, numbers.real)


def _squared_length(numbers: Any) -> Any:
    return numbers.real * numbers.real + numbers.imag * numbers.imag
