"""Runs every kernel of a backend on small random input, and compares the bytes with NumPy's."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from . import cuda
from . import numpy as reference
from .cuda import images, sharing
from .cuda.device import acts_as_if_large
from .datatypes import TILE
from .interface import Backend
from .random_inputs import Step, quarter_turns, random_fill, random_layers, random_offsets, random_search


def kernel_results(backend: Backend) -> dict[str, bool]:
    """Return, for each kernel, whether `backend` agrees with NumPy."""
    if backend is not cuda:
        return _all_results(backend)
    with sharing.own_stream(sharing.current_device()):  # as a fill runs
        return _all_results(backend) | _results_on_images()


def _all_results(backend: Backend) -> dict[str, bool]:
    results = search_results(backend) | step_results(backend, random_fill(0, np.float32))
    token = acts_as_if_large.set(True)
    try:
        for name, agrees in step_results(backend, random_fill(1, np.uint8)).items():
            results[name] &= agrees
        return results | step_results(backend, random_layers(0)) | _transfer_results(backend)
    finally:
        acts_as_if_large.reset(token)


def _transfer_results(backend: Backend) -> dict[str, bool]:
    """Check the ways in which a fill is copied and brought back to the host."""
    pixels = np.random.default_rng(0).integers(0, 256, (4 * TILE, 6 * TILE, 3), np.uint8)
    tiles = np.argwhere(np.indices((4, 6)).sum(axis=0) % 2).astype(np.int32, order="C")

    def downloaded(kernels: Backend) -> np.ndarray:
        plane = kernels.duplicate(kernels.upload(pixels))
        # On the host a plane is its own array. Elsewhere the array must get all from the plane.
        array = plane if isinstance(plane, np.ndarray) else np.zeros_like(pixels)
        kernels.download_tiles(plane, tiles, array)
        return np.asarray(array.reshape(4, TILE, 6, -1).swapaxes(1, 2)[*tiles.T])

    return _compared(backend, {"download_tiles": downloaded})


def _results_on_images() -> dict[str, bool]:
    """Check the kernels for a caller's own array on a GPU, which no other backend needs."""
    bands = np.random.default_rng(0).random((3, 20, 40), np.float32)
    bands[2, 17, 3] = np.inf
    on_gpu = cuda.upload(bands)
    image, corners = on_gpu.transpose(1, 2, 0), np.array([[16, 32], [1, 2]])
    with _naming_kernel("flag_tiles"):
        flags_agree = np.argwhere(images.tiles_with(image, not_finite=True)).tolist() == [[1, 0]]
    with _naming_kernel("move_squares"):
        images.write_squares(image, corners[::-1], images.read_squares(image, corners, 4))
        swapped = bands.copy()
        swapped[:, 1:5, 2:6], swapped[:, 16:, 32:36] = bands[:, 16:, 32:36], bands[:, 1:5, 2:6]
        return {"flag_tiles": flags_agree, "move_squares": np.array_equal(cuda.download(on_gpu)[0], swapped)}


def _compared(backend: Backend, trials: dict[str, Callable[[Backend], np.ndarray]]) -> dict[str, bool]:
    results = {}
    for name, trial in trials.items():
        with _naming_kernel(name):
            results[name] = np.array_equal(trial(backend), trial(reference))
    return results


@contextlib.contextmanager
def _naming_kernel(name: str) -> Iterator[None]:
    """Say which kernel crashed. A GPU's own error names none."""
    try:
        yield
    except Exception as error:
        error.add_note(f"It happened in {name}.")
        raise


def search_results(backend: Backend) -> dict[str, bool]:
    source, targets = random_search(0)
    # As many blocks as a search ever has, and the longest reduction over them.
    wide_source, wide_target = random_search(1, (520, 514), radius=1, count=1)

    def dense(kernels: Backend) -> np.ndarray:
        wide = kernels.load_source(wide_source)
        found = [kernels.search_dense(wide, wide_target, best) for best in (8, 1)]  # on the same buffers
        narrow = kernels.search_dense(kernels.load_source(source), targets, 3)
        return np.concatenate([*found, narrow], axis=None)

    trials: dict[str, Callable[[Backend], np.ndarray]] = {
        "search_dense": dense,
        "search_listed": lambda b: b.search_listed(b.load_source(source), targets, random_offsets(0)),
        "search_rotated": lambda b: b.search_rotated(b.load_source(source), targets, quarter_turns(3), None),
    }
    return _compared(backend, trials)


def step_results(backend: Backend, steps: Iterable[Step]) -> dict[str, bool]:
    results: dict[str, bool] = {}
    for step in steps:
        with _naming_kernel(step[0]):
            pairs = zip(planes_after(step, backend), planes_after(step, reference), strict=True)
        results[step[0]] = results.get(step[0], True) and all(np.array_equal(*pair) for pair in pairs)
    return results


def planes_after(step: Step, backend: Backend) -> list[np.ndarray]:
    """Return all the planes among a step's arguments, once `backend` has run it on copies of them."""
    arguments, planes = on_backend(step[1], backend)
    getattr(backend, step[0])(*arguments)
    return backend.download(*planes)


def on_backend(arguments: tuple[Any, ...], backend: Backend) -> tuple[list[Any], list[Any]]:
    """Return the arguments with a copy of each array uploaded, and a list of those planes."""
    planes = []

    def moved(value: Any) -> Any:
        if isinstance(value, tuple):
            return type(value)(*map(moved, value))
        if isinstance(value, np.ndarray):
            planes.append(value := backend.upload(value.copy()))
        return value

    return [moved(argument) for argument in arguments], planes
