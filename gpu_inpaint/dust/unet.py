"""Runs the U-Net of training/network.py in fixed point, on any backend."""

import functools
from pathlib import Path

import numpy as np

from ..backends.datatypes import CHANNEL_GROUP, MAX_ACTIVATION, Convolution, Plane
from ..backends.interface import Backend

# An activation of 1.0. MAX_ACTIVATION is then about 128, and the largest seen on photographs was 104.
ONE = 128
_FIRST_LAYER = "fine.0"
_HALVING_LAYERS = {"middle.0", "coarse.0", "surroundings.0"}
_LINEAR_LAYERS = {"shapes.1", "parts.1", "surroundings.3", "verdict.1", "odds"}  # the others end in a ReLU
_MAX_SHIFT = 24

Layers = dict[str, Convolution]


@functools.cache
def layers_in(path: Path) -> Layers:
    """Read a network's weights, and convert them to fixed point. That is the same on every machine."""
    with np.load(path) as stored:
        names = [key.removesuffix(".weights") for key in stored if key.endswith(".weights")]
        return {name: _layer(name, stored[f"{name}.weights"], stored[f"{name}.biases"]) for name in names}


def _layer(name: str, weights: np.ndarray, biases: np.ndarray) -> Convolution:
    """Convert PyTorch's (outputs, inputs, side, side) weights."""
    spare_outputs = 0, -len(weights) % CHANNEL_GROUP
    weights = np.pad(weights.astype(np.float64), [spare_outputs, (0, 0), (0, 0), (0, 0)])
    biases = np.pad(biases.astype(np.float64), spare_outputs)
    if name == _FIRST_LAYER:  # its inputs are whole numbers, and not in units of ONE
        weights *= ONE
    weights, biases, shift = _quantised(weights, biases * ONE)
    outputs, inputs, side, _ = weights.shape
    in_pairs = weights.reshape(outputs, inputs // 2, 2, side, side).transpose(3, 4, 1, 0, 2)
    return Convolution(
        np.ascontiguousarray(in_pairs, np.int16),
        biases.astype(np.int32),
        shift,
        lowest=-MAX_ACTIVATION if name in _LINEAR_LAYERS else 0,
        stride=2 if name in _HALVING_LAYERS else 1,
        padding=int(side == 3 or name == _FIRST_LAYER),
    )


def _quantised(weights: np.ndarray, biases: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Scale by the largest power of two with which no input can overflow a sum, and return its exponent."""
    about_enough_room = 2**31 / (MAX_ACTIVATION * np.abs(weights).sum(axis=(1, 2, 3)).max() + 1)
    for shift in range(min(int(about_enough_room).bit_length(), _MAX_SHIFT), -1, -1):
        whole_weights = np.rint(weights * 2**shift)
        whole_biases = np.rint((biases + 0.5) * 2**shift)  # the half makes the shift round to the nearest
        sizes = np.abs(whole_weights)
        largest_sums = MAX_ACTIVATION * sizes.sum(axis=(1, 2, 3)) + np.abs(whole_biases)
        if sizes.max() < 2**15 and largest_sums.max() < 2**31:
            return whole_weights, whole_biases, shift
    raise ValueError("a layer's weights are too large for 16 bits")


class UNet:
    """A network whose weights are in a backend's memory. Several threads may run it at once."""

    def __init__(self, layers: Layers, backend: Backend) -> None:
        self.backend = backend
        self.layers = {
            name: layer._replace(weights=backend.upload(layer.weights), biases=backend.upload(layer.biases))
            for name, layer in layers.items()
        }

    def forward(self, cells: np.ndarray) -> np.ndarray:
        """Return the log odds in units of ONE. The input and the result have a border."""
        through, add = self._through, self.backend.add_enlarged
        fine = through(self.backend.upload(cells), "fine.0", "fine.1")
        middle = through(fine, "middle.0", "middle.1", "middle.2")
        add(through(middle, "shapes.0", "shapes.1"), middle, 1)

        coarse = through(middle, "coarse.0", "coarse.1", "coarse.2")
        add(through(coarse, "parts.0", "parts.1"), coarse, 1)
        add(through(coarse, *(f"surroundings.{number}" for number in range(4))), coarse, 2)

        add(through(coarse, "coarse.3", "coarse.4"), middle, 2)
        middle = through(middle, "middle_again")
        add(through(middle, "verdict.0", "verdict.1"), middle, 1)
        add(middle, fine, 2)
        return self.backend.download(through(fine, "fine_again", "odds"))[0]

    def _through(self, activations: Plane, *names: str) -> Plane:
        for name in names:
            layer = self.layers[name]
            result = self.backend.zeros(layer.result_shape(activations), np.int16)
            self.backend.convolve(activations, layer, result)
            activations = result
        return activations
