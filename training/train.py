"""Train the network for dust or for cracks on photographs with drawn marks, and write its weights."""

import argparse
import functools
import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from muon import Muon
from network import Network
from prints import Prints
from scans import Scans
from torch.nn import functional

from gpu_inpaint.dust.cells import DOTS_PER_CELL, to_cells

TASKS = {"dust": Scans, "cracks": Prints}
BATCH, STEPS_A_ROUND = 16, 10
MUON_RATE, ADAM_RATE = 0.02, 0.004
GOING_ON = 0.2  # of those rates, for a network that is trained already
# Shares of the training: the rate rises, and later the layers stop normalising by so small a batch.
WARMING, SETTLED = 0.02, 0.7
SEARCHES = 0, 0.25, 0.6  # when the photographs are searched for the network's false marks
REPORT_EVERY = 1000


def input_of(image: np.ndarray) -> np.ndarray:
    """Return the cells as PyTorch takes them: floats, with the channels first and no border."""
    return to_cells(image)[1:-1, 1:-1].transpose(2, 0, 1).astype(np.float32)


class Rounds(torch.utils.data.Dataset):
    """A few batches at a time. Each round has a seed of its own, so the workers' number changes nothing."""

    def __init__(self, scans: Scans, steps: range, seed: int) -> None:
        self.scans, self.starts, self.seed = scans, steps[::STEPS_A_ROUND], seed

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([self.seed, self.starts[number]])
        drawn = [self.scans.make(rng) for _ in range(BATCH * STEPS_A_ROUND // 2)]
        # Drawing a scan takes as long as learning from it, so each serves again on its side.
        turned = [(np.rot90(scan).copy(), np.rot90(lessons, axes=(2, 3))) for scan, lessons in drawn]
        scans, lessons = zip(*drawn, *turned, strict=True)
        return np.stack([input_of(scan) for scan in scans]), np.stack(lessons)


def batches_of(
    scans: Scans, network: Network, args: argparse.Namespace
) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
    starts = [round(share * args.steps / STEPS_A_ROUND) * STEPS_A_ROUND for share in (*SEARCHES, 1)]
    for start, stop in itertools.pairwise(starts):
        if start or args.start:
            rng = np.random.default_rng([args.seed, start, 1])
            density = scans.photographs.find_mistakes(functools.partial(highest_odds, network), rng)
            print(f"step {start}: {density:.2f} false marks a megapixel", flush=True)
        rounds = Rounds(scans, range(start, stop), args.seed)
        for cells, lessons in torch.utils.data.DataLoader(rounds, None, num_workers=args.workers):
            yield from zip(cells.split(BATCH), lessons.split(BATCH), strict=True)


def odds_in(network: Network, cells: torch.Tensor) -> torch.Tensor:
    with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
        return network(cells.contiguous(memory_format=torch.channels_last)).float()


@torch.no_grad()
def highest_odds(network: Network, image: np.ndarray) -> np.ndarray:
    """For each dot, the odds of a light or of a dark mark, whichever are higher."""
    network.eval()
    odds = odds_in(network, torch.from_numpy(input_of(image))[None])[0]
    return functional.pixel_shuffle(odds, DOTS_PER_CELL).amax(0).numpy()


def loss_of(odds: torch.Tensor, lessons: torch.Tensor) -> torch.Tensor:
    truth, weight = (functional.pixel_unshuffle(part, DOTS_PER_CELL) for part in lessons.unbind(2))
    return 100 * functional.binary_cross_entropy_with_logits(odds, truth, weight)


def optimisers_for(network: Network) -> list[torch.optim.Optimizer]:
    inner, rest = [], []
    for weights in network.parameters():
        (inner if weights.ndim == 4 and weights is not network.odds.weight else rest).append(weights)
    return [Muon(inner, MUON_RATE), torch.optim.Adam(rest, ADAM_RATE, fused=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folders", type=Path, nargs="+", help="of photographs and fonts; see material.py")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--start", type=Path, help="a trained network to go on from")
    parser.add_argument("--steps", type=int, default=24_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1, help="processes that draw scans")
    args = parser.parse_args()

    cv2.setNumThreads(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)
    scans = TASKS[args.task](args.folders, args.seed)
    network = Network().to(memory_format=torch.channels_last)
    if args.start:
        network.load(args.start)
    optimisers = optimisers_for(network)

    start, losses = time.monotonic(), []
    for step, (cells, lessons) in enumerate(batches_of(scans, network, args), 1):
        done = step / args.steps
        network.train(done < SETTLED and not args.start)
        loss = loss_of(odds_in(network, cells), lessons)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        pace = min(done / WARMING, 1 - done) * (GOING_ON if args.start else 1)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * pace
            optimiser.step()
        losses.append(loss.item())
        if step % REPORT_EVERY == 0 or step == args.steps:
            minutes = (time.monotonic() - start) / 60
            print(f"step {step}: loss {np.mean(losses[-REPORT_EVERY:]):.4f}, {minutes:.1f} min", flush=True)
            network.export(args.output)


if __name__ == "__main__":
    main()
