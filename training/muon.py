"""Muon (Jordan and others, 2024). PyTorch's own takes no convolutions."""

from collections.abc import Iterable

import torch

MOMENTUM, DECAY = 0.95, 0.01
# The odd polynomial that, applied a few times, brings a matrix's singular values near 1.
LINEAR, CUBIC, QUINTIC, ROUNDS = 3.4445, -4.7750, 2.0315, 5


class Muon(torch.optim.Optimizer):
    """Momentum whose step is equally long in every direction, so that rare features learn as fast."""

    def __init__(self, weights: Iterable[torch.Tensor], rate: float) -> None:
        super().__init__(weights, {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weights in group["params"]:
            velocity = self.state[weights].setdefault("velocity", torch.zeros_like(weights))
            velocity.lerp_(weights.grad, 1 - MOMENTUM)
            ahead = weights.grad.lerp(velocity, MOMENTUM)
            weights.mul_(1 - group["lr"] * DECAY)
            weights.sub_(_evened(ahead.flatten(1)).view(weights.shape), alpha=group["lr"])


def _evened(matrix: torch.Tensor) -> torch.Tensor:
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(ROUNDS):
        square = matrix @ matrix.T
        matrix = LINEAR * matrix + (CUBIC * square + QUINTIC * square @ square) @ matrix
    return matrix
