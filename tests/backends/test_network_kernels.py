"""The network's kernels against their NumPy specification, and that against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

from gpu_inpaint.backends import get_backend
from gpu_inpaint.backends import numpy as reference
from gpu_inpaint.backends.datatypes import MAX_ACTIVATION, Convolution
from gpu_inpaint.backends.random_inputs import random_layers
from gpu_inpaint.backends.selfcheck import planes_after, step_results

SHAPES = [(2, 2), (4, 6), (2, 16), (10, 18)]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_kind_of_layer(backend, shape):
    results = step_results(get_backend(backend), random_layers(sum(shape), shape))
    assert results == {"convolve": True, "add_enlarged": True}


@pytest.mark.portability
def test_this_processors_own_instructions():
    test_every_kind_of_layer("cpu", SHAPES[-1])


def test_a_layer_is_a_correlation_and_leaves_the_border_empty():
    for source, layer, result in (step for name, step in random_layers(0) if name == "convolve"):
        reference.convolve(source, layer, result)
        readable = (source if layer.padding else source[1:-1, 1:-1]).astype(np.int64)
        for output, bias in enumerate(layer.biases):
            weights = layer.weights[..., output, :].reshape(*layer.weights.shape[:2], -1)
            sums = signal.correlate(readable, weights, "valid", "direct")[:: layer.stride, :: layer.stride, 0]
            expected = ((sums + bias) // 2**layer.shift).clip(layer.lowest, MAX_ACTIVATION)
            assert_array_equal(result[..., output], np.pad(expected, 1))
        assert (result.min(), result.max()) == (layer.lowest, MAX_ACTIVATION)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_sums_do_not_overflow(backend, sign):
    source = np.full((3, 3, 16), sign * MAX_ACTIVATION, np.int16)
    weights = np.full((1, 1, 8, 16, 2), 8192, np.int16)
    layer = Convolution(weights, np.zeros(16, np.int32), 20, -MAX_ACTIVATION, 1, 0)
    *_, result = planes_after(("convolve", (source, layer, np.zeros_like(source))), get_backend(backend))
    assert result[1, 1].tolist() == [sign * MAX_ACTIVATION * 16 * 8192 >> 20] * 16
