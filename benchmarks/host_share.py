"""The share of a fill's time on one core that lies outside the backend, which no GPU can shorten."""

import argparse
import contextlib
import time
from pathlib import Path
from unittest import mock

import cv2
import numpy as np
from common import print_table, seconds
from masks import make_mask
from PIL import Image

from gpu_inpaint import inpaint
from gpu_inpaint.backends import cpu
from gpu_inpaint.backends.interface import Backend
from gpu_inpaint.utils.threads import use_threads

REPEATS = 15


@contextlib.contextmanager
def timing_the_backend():
    """Yield a list that gets the seconds of each call to the `cpu` backend."""
    times = []

    def timed(function):
        def call(*arguments):
            start = time.perf_counter()
            result = function(*arguments)
            times.append(time.perf_counter() - start)
            return result

        return call

    names = [name for name in vars(Backend) if not name.startswith("_")]
    with mock.patch.multiple(cpu, **{name: timed(getattr(cpu, name)) for name in names}):
        yield times


def whole_and_host_seconds(image, mask):
    with timing_the_backend() as times:
        whole = seconds(lambda: inpaint(image, mask, backend="cpu"))
    return whole, whole - sum(times)


def row_of(image, kind):
    mask = make_mask(kind, image.shape[:2], 0)
    whole, host = np.median([whole_and_host_seconds(image, mask) for _ in range(REPEATS)], axis=0)
    copying = np.median([seconds(image.copy) for _ in range(REPEATS)])
    return kind, f"{whole:.3f}", f"{host / whole:.1%}", f"{copying / whole:.1%}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    image = np.array(Image.open(parser.parse_args().image).convert("RGB"))
    cv2.setNumThreads(1)
    with use_threads(1):
        rows = [row_of(image, kind) for kind in ("object", "scratches")]
    print_table(["mask", "seconds", "outside the backend", "copying the image alone"], rows)
