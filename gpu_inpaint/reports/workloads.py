"""What the benchmark runs: each kernel and each method on a photograph."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import cv2
import numpy as np
from skimage import data

from ..api import inpaint
from ..backends.interface import FULL_WEIGHT, PATCH, Backend, Level, Source, Sweep, Targets
from ..backends.selfcheck import random_offsets
from ..methods import AngleAware
from ..methods.angle_aware import rotations
from ..methods.base import Method
from ..multiscale.field import new_level, settle
from ..multiscale.pyramid import finest_layer
from ..regions.scene import Scene
from ..regions.windows import whole_window
from ..window import Window, clearance_of

RADIUS = 4
SWEEP = Sweep(key=1, jump=4, reach=32, local_tries=1, local_reach=32, distance_cost=40, keep_away=0)


class Workload(NamedTuple):
    kind: str  # "kernel", "transfer" or "method"
    name: str
    size: int
    result: Callable[[Backend], np.ndarray] | None  # to compare between backends
    prepare: Callable[[Backend], Callable[[], object]]  # gives the call to time


def photograph(size: int) -> tuple[np.ndarray, np.ndarray]:
    """A square picture, and a hole an eighth as wide."""
    picture = cv2.resize(data.astronaut(), (size, size), interpolation=cv2.INTER_AREA)
    hole = np.zeros((size, size), bool)
    hole[size // 2 : size // 2 + size // 8, size // 4 : size // 4 + size // 8] = True
    return picture, hole


def window_on(size: int) -> Window:
    picture, hole = photograph(size)
    return whole_window(Scene(picture, hole, None, None, picture))


def search_of(window: Window) -> tuple[Source, Targets]:
    """One 9 x 9 target on the hole's rim, with every pixel compared."""
    size, side = len(window.hole), 2 * RADIUS + 1
    y, x = size // 2 - RADIUS - 1, size // 4
    table = np.array([[y, x, RADIUS, *(RADIUS, size - RADIUS) * 2, 0, 255]], np.int32)
    pixels = window.guide[None, y - RADIUS : y + RADIUS + 1, x - RADIUS : x + RADIUS + 1].copy()
    allowed = window.source.copy()
    allowed[y - side : y + side, x - side : x + side] = False  # or it would find itself
    source = Source(window.guide, clearance_of(allowed), np.zeros_like(allowed, np.uint8))
    return source, Targets(table, pixels, np.full((1, side, side), PATCH, np.uint8))


def level_of(window: Window) -> Level:
    settle(level := new_level(finest_layer(window), 3, 1, FULL_WEIGHT))
    return level


def kernel_workloads(size: int) -> list[Workload]:
    window = window_on(size)
    (source, targets), offsets = search_of(window), random_offsets(0, 400)

    def search(name: str, *arguments: Any) -> Workload:
        def prepare(backend: Backend) -> Callable[[], Any]:
            return functools.partial(getattr(backend, name), backend.load_source(source), targets, *arguments)

        return Workload("kernel", name, size, lambda backend: prepare(backend)(), prepare)

    def on_level(name: str, argument: Any) -> Workload:
        def loaded(backend: Backend) -> Any:
            level = backend.load_level(level_of(window))
            backend.sweep(level, SWEEP)
            return level

        def result(backend: Backend) -> np.ndarray:
            getattr(backend, name)(level := loaded(backend), argument)
            read = backend.read_level(level)
            return np.concatenate([read.guide.ravel(), read.offsets.ravel(), read.costs.ravel()])

        return Workload(
            "kernel", name, size, result, lambda b: functools.partial(getattr(b, name), loaded(b), argument)
        )

    level = level_of(window)
    return [
        search("search_dense", 1),
        search("search_listed", offsets),
        search("search_rotated", rotations(AngleAware(), RADIUS), offsets),
        on_level("sweep", SWEEP._replace(key=2)),
        on_level("vote", 200),
        Workload("transfer", "source up", size, None, lambda b: lambda: b.load_source(source)),
        Workload(
            "transfer", "level up and down", size, None, lambda b: lambda: b.read_level(b.load_level(level))
        ),
    ]


def method_workload(name: str, method: Method, size: int) -> Workload:
    picture, hole = photograph(size)

    def fill(backend: Backend) -> np.ndarray:
        return np.asarray(inpaint(picture, hole, method, backend=backend.NAME))

    return Workload("method", name, size, fill, lambda backend: lambda: fill(backend))
