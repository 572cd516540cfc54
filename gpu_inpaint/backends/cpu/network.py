"""The layers of a convolutional network in fixed point."""

from typing import Any

import numpy as np

from ...utils.compiled import compiled, helper
from ...utils.threads import parts_for, run_parts
from ..datatypes import CHANNEL_GROUP, MAX_ACTIVATION, Convolution
from .lanes import convert, load, maximum, minimum, store
from .simd import add_pair_products, signed_shift

_RUN = 4  # each weight that is loaded serves this many pixels, whose sums stay in registers
_LEAST_PRODUCTS = 4_000_000  # fewer are not worth waking a thread for


def convolve(source: np.ndarray, layer: Convolution, result: np.ndarray) -> None:
    products = result.shape[0] * result.shape[1] * layer.weights.size
    run_parts(_convolve_rows, parts_for(products, _LEAST_PRODUCTS), source, layer, result)


@compiled
def _convolve_rows(source: np.ndarray, layer: Convolution, result: np.ndarray, part: int, parts: int) -> None:
    rows, columns, outputs = result.shape
    for y in range((rows - 2) * part // parts, (rows - 2) * (part + 1) // parts):
        for first_output in range(0, outputs, CHANNEL_GROUP):
            for left in range(0, columns - 2, _RUN):
                _convolve_run(source, layer, result, y, left, first_output)


@helper
def _convolve_run(
    source: np.ndarray, layer: Convolution, result: np.ndarray, y: int, left: int, first_output: int
) -> None:
    side, _, pairs, outputs, _ = layer.weights.shape
    last = result.shape[1] - 3  # a run past the row's end repeats the last pixel
    xs = left, min(left + 1, last), min(left + 2, last), min(left + 3, last)
    skipped = 1 - layer.padding
    first = second = third = fourth = load(layer.biases, first_output, np.int32, CHANNEL_GROUP)
    for dy in range(side):
        row = ((y * layer.stride + skipped + dy) * source.shape[1] + skipped) * pairs
        step = layer.stride * pairs
        # The inputs under one row of the filter follow each other in memory.
        for pair in range(side * pairs):
            place = (dy * side * pairs + pair) * outputs + first_output
            weights = load(layer.weights, place, np.int32, CHANNEL_GROUP)
            first = add_pair_products(first, weights, source, row + xs[0] * step + pair)
            second = add_pair_products(second, weights, source, row + xs[1] * step + pair)
            third = add_pair_products(third, weights, source, row + xs[2] * step + pair)
            fourth = add_pair_products(fourth, weights, source, row + xs[3] * step + pair)
    start = ((y + 1) * result.shape[1] + 1) * outputs + first_output
    store(result, start + xs[0] * outputs, _activations(first, layer))
    store(result, start + xs[1] * outputs, _activations(second, layer))
    store(result, start + xs[2] * outputs, _activations(third, layer))
    store(result, start + xs[3] * outputs, _activations(fourth, layer))


@helper
def _activations(sums: Any, layer: Convolution) -> Any:
    return convert(minimum(maximum(signed_shift(sums, layer.shift), layer.lowest), MAX_ACTIVATION), np.int16)


@compiled
def add_enlarged(addend: np.ndarray, total: np.ndarray, zoom: int) -> None:
    rows, columns, channels = total.shape
    for y in range(rows - 2):
        for x in range(addend.shape[1] - 2):
            there = ((y // zoom + 1) * addend.shape[1] + x + 1) * channels
            for copy in range(zoom):
                here = ((y + 1) * columns + x * zoom + copy + 1) * channels
                for channel in range(0, channels, CHANNEL_GROUP):
                    sums = load(total, here + channel, np.int16, CHANNEL_GROUP)
                    sums += load(addend, there + channel, np.int16, CHANNEL_GROUP)
                    store(total, here + channel, minimum(maximum(sums, -MAX_ACTIVATION), MAX_ACTIVATION))
