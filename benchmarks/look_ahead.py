"""Counts the round trips that looking ahead saves a GPU. The CPU stands in for it."""

import argparse
from pathlib import Path
from unittest import mock

from common import images_in, print_table
from masks import make_mask

from gpu_inpaint import inpaint
from gpu_inpaint.backends import cpu, cuda
from gpu_inpaint.methods.names import METHODS


def trips_and_targets(images, method, rounds_ahead):
    searches = {name: mock.Mock(wraps=getattr(cpu, name)) for name in ("search_dense", "search_listed")}
    with mock.patch.multiple(cpu, ROUNDS_AHEAD=rounds_ahead, **searches):
        for seed, image in enumerate(images):
            inpaint(image, make_mask("object", image.shape[:2], seed), method, backend="cpu")
    calls = [call for search in searches.values() for call in search.call_args_list]
    return len(calls), sum(len(call.args[1].table) for call in calls)


def rows(images):
    for method in METHODS[1:]:
        plain, ahead = (trips_and_targets(images, method, rounds) for rounds in (0, cuda.ROUNDS_AHEAD))
        ratios = (f"{after / before:.2f}" for before, after in zip(plain, ahead, strict=True))
        yield method, plain[0], ahead[0], *ratios


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=Path, help="a folder, whose first four images are used")
    photographs = list(images_in(parser.parse_args().images, 4).values())
    print_table(
        ["method", "round trips", "looking ahead", "their ratio", "ratio of targets"], rows(photographs)
    )
