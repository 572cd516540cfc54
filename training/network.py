"""A small U-Net (Ronneberger, Fischer and Brox, 2015) that works on cells of 4 x 4 pixels."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from torch.nn.utils import fuse_conv_bn_weights

from gpu_inpaint.dust.cells import INPUT_CHANNELS, OUTPUT_CHANNELS

# gpu_inpaint/dust/unet.py runs this same network, and takes channels in multiples of 16.
NARROW, WIDE, WIDEST = 32, 64, 96
FORMAT_VERSION = 1  # of the exported weights
# About the length that a filter settles at in training. A step means the same only at the same length.
TRAINED_LENGTH = 3.5
# Makes PyTorch's initial weights keep the size of their input, as the normalisation would.
FRESH_GAIN = 6**0.5


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1, padding: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, stride, padding, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _halving(inputs: int, outputs: int) -> nn.Sequential:
    return _layer(inputs, outputs, size=2, stride=2, padding=0)


def _mixing(inputs: int, outputs: int) -> nn.Sequential:
    return _layer(inputs, outputs, size=1, padding=0)


class Residual(nn.Sequential):
    """Layers whose result is added to their input (He and others, 2016). At first they add nothing."""

    def __init__(self, *layers: nn.Module, inner: int, outputs: int, scale: int = 1) -> None:
        norm = nn.BatchNorm2d(outputs)
        nn.init.zeros_(norm.weight)
        super().__init__(*layers, nn.Sequential(nn.Conv2d(inner, outputs, 1, bias=False), norm))
        self.scale = scale

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        change = super().forward(features)
        return features + (
            functional.interpolate(change, scale_factor=self.scale) if self.scale > 1 else change
        )


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(
            _layer(INPUT_CHANNELS, NARROW, size=2), _layer(NARROW, NARROW, size=2, padding=0)
        )
        self.middle = nn.Sequential(_halving(NARROW, NARROW), _layer(NARROW, NARROW), _layer(NARROW, NARROW))
        self.coarse = nn.ModuleList(
            [_halving(NARROW, WIDE), *(_layer(WIDE, WIDE) for _ in range(3)), _mixing(WIDE, NARROW)]
        )
        self.shapes = Residual(_layer(NARROW, WIDE), inner=WIDE, outputs=NARROW)
        self.parts = Residual(_layer(WIDE, WIDEST), inner=WIDEST, outputs=WIDE)
        # This sees about 300 pixels across, enough to tell that a post stands on the ground.
        surroundings = _halving(WIDE, WIDEST), _layer(WIDEST, WIDEST), _layer(WIDEST, WIDEST)
        self.surroundings = Residual(*surroundings, inner=WIDEST, outputs=WIDE, scale=2)
        self.verdict = Residual(_mixing(NARROW, WIDEST), inner=WIDEST, outputs=NARROW)
        self.middle_again = _layer(NARROW, NARROW)
        self.fine_again = _mixing(NARROW, NARROW)
        self.odds = nn.Conv2d(NARROW, OUTPUT_CHANNELS, 1)
        self.doubled = nn.Upsample(scale_factor=2)
        nn.init.constant_(self.odds.bias, -5)  # marks are rare

    def forward(self, cells: torch.Tensor) -> torch.Tensor:
        fine = self.fine(cells)
        middle = self.shapes(self.middle(fine))
        halving, first, second, third, mixing = self.coarse
        coarse = self.surroundings(self.parts(second(first(halving(middle)))))
        middle = self.verdict(self.middle_again(middle + self.doubled(mixing(third(coarse)))))
        return self.odds(self.fine_again(fine + self.doubled(middle)))

    def _normalised_layers(self) -> Iterator[tuple[str, nn.Conv2d, nn.BatchNorm2d]]:
        for name, layer in self.named_modules():
            if isinstance(layer, nn.Sequential) and isinstance(layer[0], nn.Conv2d):
                yield name, layer[0], layer[1]

    @torch.no_grad()
    def load(self, path: Path) -> None:
        """Load an export. The layers that it lacks start afresh."""
        with np.load(path) as file:
            stored = {key: torch.tensor(array).float() for key, array in file.items()}
        for name, convolution, norm in self._normalised_layers():
            weights = convolution.weight * FRESH_GAIN
            if f"{name}.weights" in stored:
                weights = stored[f"{name}.weights"]
                norm.weight.fill_(1)
                norm.bias.copy_(stored[f"{name}.biases"])
            scale = TRAINED_LENGTH / weights.flatten(1).norm(dim=1)
            convolution.weight.copy_(weights * scale[:, None, None, None])
            norm.running_var.copy_(scale**2)
        self.odds.load_state_dict({"weight": stored["odds.weights"], "bias": stored["odds.biases"]})

    @torch.no_grad()
    def export(self, path: Path) -> None:
        """Write the weights as 16-bit floats, with each normalisation made part of its convolution."""
        layers = {"odds": (self.odds.weight, self.odds.bias)}
        for name, convolution, norm in self._normalised_layers():
            normalisation = norm.running_mean, norm.running_var, norm.eps, norm.weight, norm.bias
            layers[name] = fuse_conv_bn_weights(convolution.weight, None, *normalisation)
        stored = {"version": np.array(FORMAT_VERSION)}
        for name, (weights, biases) in layers.items():
            stored[f"{name}.weights"] = weights.detach().half().contiguous().numpy()
            stored[f"{name}.biases"] = biases.detach().numpy()
        np.savez(path, **stored)
