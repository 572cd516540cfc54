"""The layers of a convolutional network in fixed point."""

import numpy as np

from ..datatypes import MAX_ACTIVATION, Convolution


def convolve(source: np.ndarray, layer: Convolution, result: np.ndarray) -> None:
    inside = result[1:-1, 1:-1]
    height, width, outputs = inside.shape
    first = 1 - layer.padding
    # NumPy multiplies floats much faster, and float64 holds these sums exactly in any order.
    sums = np.zeros(inside.shape) + layer.biases
    for dy, dx in np.ndindex(layer.weights.shape[:2]):
        inputs = source[first + dy :: layer.stride, first + dx :: layer.stride][:height, :width]
        matrix = layer.weights[dy, dx].swapaxes(1, 2).reshape(-1, outputs)
        sums += inputs.astype(np.float64) @ matrix.astype(np.float64)
    inside[:] = (sums.astype(np.int64) >> layer.shift).clip(layer.lowest, MAX_ACTIVATION)


def add_enlarged(addend: np.ndarray, total: np.ndarray, zoom: int) -> None:
    enlarged = addend[1:-1, 1:-1].repeat(zoom, axis=0).repeat(zoom, axis=1)
    inside = total[1:-1, 1:-1]
    inside[:] = (inside + enlarged).clip(-MAX_ACTIVATION, MAX_ACTIVATION)
