"""Repeats each paper's experiment: its method against Criminisi's, on the kind of damage it used."""

import argparse
import contextlib
import functools
from pathlib import Path
from unittest import mock

import numpy as np
from common import pictures_in, print_table, seconds
from masks import make_mask

from gpu_inpaint import inpaint, metrics
from gpu_inpaint.backends import cpu
from gpu_inpaint.backends.interface import BOTTOM, LEFT, RIGHT, TOP
from gpu_inpaint.methods import AngleAware, Criminisi, Irregular, Multipatch, Offsets, Sequenced

UNPRUNED = "criminisi, unpruned"
# For each paper: the mask, and the contestants. Of several settings, each picture gets its best.
EXPERIMENTS = {
    "multipatch": ("brush", {"criminisi": [Criminisi()], "multipatch": [Multipatch()]}),
    "offsets": (
        "object",
        {UNPRUNED: [Criminisi(patch_size=7)], "criminisi": [Criminisi(patch_size=7)], "offsets": [Offsets()]},
    ),
    "angle-aware": ("blocks", {"criminisi": [Criminisi()], "angle-aware": [AngleAware()]}),
    "sequenced": ("object", {"criminisi": [Criminisi()], "sequenced": [Sequenced()]}),
    "irregular": (
        "object",
        {
            "criminisi": [Criminisi(patch_size=size) for size in range(5, 44, 2)],
            "amoeba": [Criminisi(patch_size=size, amoeba=True) for size in (9, 15)],
            "irregular": [
                Irregular(extent=e / 1000, threshold=t / 100)
                for e in (15, 20, 25, 35)
                for t in (10, 15, 20, 30, 50)
            ],
        },
    ),
}


@contextlib.contextmanager
def counting_candidates(prune):
    """Yields a list that gets the number of places each search is offered."""
    counts, dense, listed = [], cpu.search_dense, cpu.search_listed

    def search_dense(source, targets, best):
        counts.extend((row[BOTTOM] - row[TOP]) * (row[RIGHT] - row[LEFT]) for row in targets.table.tolist())
        return dense(source, targets, best, prune)

    def search_listed(source, targets, offsets):
        counts.append(len(targets.table) * len(offsets))
        return listed(source, targets, offsets)

    with mock.patch.multiple(cpu, search_dense=search_dense, search_listed=search_listed):
        yield counts


def figures(truth, mask, method, prune):
    result = np.empty_like(truth)
    with counting_candidates(prune) as counts:
        taken = seconds(functools.partial(inpaint, truth, mask, method, backend="cpu", out=result))
    return metrics.psnr(truth, result), taken, sum(counts) / 1e6, result


def best_figures(truth, mask, settings, prune):
    psnr, taken, candidates, result = max(
        (figures(truth, mask, each, prune) for each in settings), key=lambda f: f[0]
    )
    others = metrics.ssim, metrics.edge_histogram_distance, metrics.quality_factor
    return psnr, *(metric(truth, result) for metric in others), candidates, taken


def rows(papers, pictures):
    for paper in papers:
        kind, contestants = EXPERIMENTS[paper]
        cases = [(truth, make_mask(kind, truth.shape[:2], seed)) for seed, truth in enumerate(pictures)]
        for name, settings in contestants.items():
            inpaint(*cases[0], settings[0], backend="cpu")  # compiles
            means = np.mean([best_figures(*case, settings, name != UNPRUNED) for case in cases], axis=0)
            yield (
                paper,
                name,
                *(f"{mean:.{digits}f}" for mean, digits in zip(means, (2, 4, 2, 2, 1, 3), strict=True)),
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--papers", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    parser.add_argument("--images", type=Path, help="a folder; else scikit-image's samples")
    parser.add_argument("--count", type=int, help="use only the first COUNT pictures")
    args = parser.parse_args()
    header = (
        "paper",
        "method",
        "PSNR, dB",
        "SSIM",
        "edge distance",
        "quality factor",
        "candidates, millions",
        "seconds",
    )
    print_table(header, rows(args.papers, pictures_in(args.images, args.count).values()))
