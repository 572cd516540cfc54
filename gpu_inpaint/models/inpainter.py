"""Runs a public ONNX export of LaMa (Suvorov et al. 2022) or MI-GAN (Sargsyan et al. 2023).

The inputs of the graph tell which of them it is, and a test image shows whether it behaves like one.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.crop import dilated
from ..utils.errors import naming
from .weights import require_extra

_MEMORY_PER_WEIGHT, _LEAST_MEMORY = 6, 300_000_000  # a rough allowance, in bytes
_USUAL_SIDE, _MIN_SIDE = 512, 64  # both networks were published for the first
_MAX_ERROR = 8  # how far the known pixels may come back changed, as a mean in grey levels
_MAX_STEP = 20  # the same for a step at the hole's boundary
_EXPECTED = (
    "LaMa takes an image and a mask, as MI-GAN's pipeline does, and MI-GAN's generator takes four planes"
)


class _Convention(NamedTuple):
    name: str
    # From (1, 3, h, w) levels with a black hole, and (1, 1, h, w) that is 1 where they are known.
    inputs: Callable[[np.ndarray, np.ndarray], list[np.ndarray]]
    ranges: tuple[tuple[float, float], ...]  # the black and the white that its result may have


_LAMA = _Convention("LaMa", lambda levels, known: [levels / 255, 1 - known], ((0, 255), (0, 1)))
_MIGAN_PIPELINE = _Convention("MI-GAN's pipeline", lambda levels, known: [levels, 255 * known], ((0, 255),))
_MIGAN_GENERATOR = _Convention(
    "MI-GAN's generator",
    lambda levels, known: [np.concatenate([known - 0.5, (levels / 127.5 - 1) * known], axis=1)],
    ((-1, 1),),
)


def inpainter_in(path: Path) -> "Inpainter":
    """Return the checked model in a file. The last one is kept for as long as its file does not change."""
    require_extra("a model")
    with path.open("rb"):  # for the system's own words on a file that cannot be read
        status = path.stat()
    with naming(path):
        return _loaded(path.resolve(), status.st_size, status.st_mtime_ns)


def memory_for(path: Path) -> int:
    return _LEAST_MEMORY + _MEMORY_PER_WEIGHT * path.stat().st_size


def forget_inpainter() -> None:
    _loaded.cache_clear()


@functools.lru_cache(maxsize=1)
def _loaded(path: Path, *_stamp: int) -> "Inpainter":
    return Inpainter(path)


class Inpainter:
    def __init__(self, path: Path) -> None:
        from .runtime import Network

        self.network = Network(path)
        inputs = _explained("is not a model that ONNX Runtime can load", self.network.inputs)
        self.is_mask_first = len(inputs) == 2 and inputs[0].shape[1:2] == [1]
        inputs = inputs[::-1] if self.is_mask_first else inputs
        self.convention = _convention_of(inputs)
        height, width = (
            side if isinstance(side, int) and side > 0 else _USUAL_SIDE for side in inputs[0].shape[2:]
        )
        if min(height, width) < _MIN_SIDE:
            raise ValueError(f"takes images of {width} x {height} pixels, which is too small")
        self.shape = height, width
        self.range = self._checked_range()

    def __call__(self, levels: np.ndarray, hole: np.ndarray) -> np.ndarray:
        """Fill an RGB image of its own `shape`, in levels from 0 to 255."""
        return _as_levels(self._run(levels, hole), self.range)

    def _run(self, levels: np.ndarray, hole: np.ndarray) -> np.ndarray:
        known = (~hole)[None, None].astype(np.float32)
        planes = np.moveaxis(levels.clip(0, 255), 2, 0)[None] * known
        inputs = self.convention.inputs(planes, known)[:: -1 if self.is_mask_first else 1]
        result, *_ = _explained("the model failed", lambda: self.network(*inputs))
        if result.shape != planes.shape:
            raise ValueError(f"the model returns the shape {result.shape} for an image of {planes.shape}")
        if not np.isfinite(result).all():
            raise ValueError("the model returns values that are not numbers")
        return np.moveaxis(result[0], 0, 2).astype(np.float32)

    def _checked_range(self) -> tuple[float, float]:
        """Fill a test image, and return the range in which the result agrees with its known pixels."""
        levels, hole = _test_image(self.shape)
        result = self._run(levels, hole)
        known, inside = ~dilated(hole, 4), ~dilated(~hole, 4)
        boundary = hole & ~inside
        for black_and_white in self.convention.ranges:
            filled = _as_levels(result, black_and_white)
            errors = np.abs(filled - levels)
            # A bare generator is trained only on the hole, so what it draws elsewhere may be anything.
            continues = self.convention is _MIGAN_GENERATOR and errors[boundary].mean() < _MAX_STEP
            if errors[known].mean() < _MAX_ERROR or continues:
                blank = 127.5 if self.convention is _MIGAN_GENERATOR else 0
                if np.abs(filled[inside] - blank).max() < 1:
                    raise ValueError("the model leaves the hole of a test image empty")
                return black_and_white
        causes = "its mask may be inverted, or its values may have another range or order"
        raise ValueError(
            f"looks like {self.convention.name}, but changes a test image's known pixels; {causes}"
        )


def _convention_of(inputs: list[Any]) -> _Convention:
    channels = [each.shape[1] if len(each.shape) == 4 else None for each in inputs]
    is_float = inputs and "float" in inputs[0].type
    if channels == [3, 1] and (is_float or inputs[0].type == "tensor(uint8)"):
        return _LAMA if is_float else _MIGAN_PIPELINE
    if channels == [4] and is_float:
        return _MIGAN_GENERATOR
    found = " and ".join(f"{each.type} {each.shape}" for each in inputs) or "nothing"
    raise ValueError(f"is not an inpainting model that we know, since it takes {found}; {_EXPECTED}")


def _explained(failure: str, call: Callable[[], Any]) -> Any:
    try:
        return call()
    except MemoryError:
        raise
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise ValueError(f"{failure}: {str(error).strip().splitlines()[0]}") from error


def _as_levels(result: np.ndarray, black_and_white: tuple[float, float]) -> np.ndarray:
    black, white = black_and_white
    return np.asarray(((result - black) * (255 / (white - black))).clip(0, 255))


def _test_image(shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Return smooth colours that differ in each channel and direction, and a hole among them."""
    down, across = np.indices(shape, np.float32) / np.array(shape, np.float32)[:, None, None]
    levels = np.dstack([170 + 70 * across, 70 + 120 * down, 90 - 60 * across])
    return levels, (np.abs(down - 0.4) < 0.12) & (np.abs(across - 0.6) < 0.12)
