"""How much of a default fill stays on the host, and how often a GPU would be waited for.

The times are the `cpu` backend's on one thread. The counts are of the calls that `cuda` would get.
"""

import argparse
import collections
import contextlib
import time
from pathlib import Path
from unittest import mock

import cv2
import numpy as np
from common import print_table, seconds
from masks import figure, make_mask
from PIL import Image

from gpu_inpaint import inpaint
from gpu_inpaint.backends import cpu
from gpu_inpaint.backends.interface import Backend
from gpu_inpaint.support.threads import use_threads

WAITING = "download", "download_tiles"  # each waits once, and nothing else does: test_cuda.py holds that


def measured(image, mask):
    inside, calls = [], collections.Counter()

    def timed(name, function):
        def call(*arguments):
            calls[name] += 1
            start = time.perf_counter()
            result = function(*arguments)
            inside.append(time.perf_counter() - start)
            return result

        return call

    with contextlib.ExitStack() as patches, use_threads(1):
        for name in (name for name in vars(Backend) if not name.startswith("_")):
            patches.enter_context(mock.patch.object(cpu, name, timed(name, getattr(cpu, name))))
        whole = seconds(lambda: inpaint(image, mask, backend="cpu"))
    windows = calls["make_guide"]
    return whole, 1 - sum(inside) / whole, windows, sum(calls[name] for name in WAITING) / windows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path)
    image = np.array(Image.open(parser.parse_args().picture).convert("RGB"))
    cv2.setNumThreads(1)
    shape, rows = image.shape[:2], []
    masks = {"figure": figure(shape, 0)} | {
        kind: make_mask(kind, shape, 0) for kind in ("object", "scratches")
    }
    for kind, mask in masks.items():
        taken, share, windows, waits = np.median([measured(image, mask) for _ in range(5)], axis=0)
        rows.append((kind, f"{taken:.2f}", f"{share:.0%}", f"{windows:.0f}", f"{waits:.0f}"))
    print_table(["mask", "seconds", "outside the backend", "windows", "waits a window"], rows)
