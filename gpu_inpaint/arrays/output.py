"""The arrays that `inpaint` reads and writes, and how they become its result."""

import sys
from typing import Any, cast

import numpy as np

from ..core.problem import Problem, true_in, without_fetching
from ..utils.arguments import apart_from
from .given import GivenImage
from .kinds import like, on_gpu, on_host
from .on_gpu import PartialCopy, copy_into, send_filled_tiles


class HostOutput:
    def __init__(self, image: GivenImage, out: Any) -> None:
        self.image, self.out = image, out
        self.array = np.empty(image.array.shape, image.array.dtype) if out is None else _view_of(out)
        _check_like(self.array, image)
        if not self.array.flags.writeable:
            raise ValueError("out must be writeable, not read-only")

    def problem_of(self, mask: np.ndarray, source: np.ndarray | None) -> Problem:
        image, mask, source = self.image, apart_from(self.array, mask), apart_from(self.array, source)
        pixels, pixel_format = image.readable()
        if not image.is_read_as_it_is:
            return Problem(pixels, mask, source, pixel_format, pixels)
        written = image.channels_last(self.array)
        in_place = image.array.__array_interface__ == self.array.__array_interface__
        return Problem(
            written if in_place else apart_from(self.array, pixels), mask, source, pixel_format, written
        )

    def result_of(self, solved: Problem) -> Any:
        image, out = self.image, self.out
        if not image.is_read_as_it_is:  # a copy was filled, and only its holes are converted back
            hole = true_in(solved.mask)
            self.array[...] = image.array
            image.channels_last(self.array)[hole] = image.narrowed(solved.out[hole])
        if isinstance(out, np.ma.MaskedArray):
            missing, is_hard = image.still_missing(solved.mask), out.hardmask
            out.soften_mask().mask = missing
            return out.harden_mask() if is_hard else out
        if out is not None:
            return out
        if image.masked is None:
            return like(image.value, self.array)
        return np.ma.MaskedArray(
            self.array, image.still_missing(solved.mask), fill_value=image.masked.fill_value
        )


class GpuOutput:
    """The image's GPU must be the current one."""

    def __init__(self, image: GivenImage, out: Any) -> None:
        self.image, self.out, self.cupy = image, out, sys.modules["cupy"]
        self.array = self.cupy.empty(image.array.shape, image.array.dtype) if out is None else on_gpu(out)
        if self.array is None or self.array.device != image.on_gpu.device:
            raise TypeError(f"out must be an array on the image's GPU, not this {type(out).__name__}")
        _check_like(self.array, image)

    def problem_of(self, mask: np.ndarray, source: np.ndarray | None) -> Problem:
        image = self.image
        pixels = cast(np.ndarray, PartialCopy(image.channels_last(image.on_gpu), image.readable_dtype))
        return Problem(pixels, mask, source, image.pixel_format, pixels)

    def result_of(self, solved: Problem) -> Any:
        image = self.image
        copy_into(self.array, image.on_gpu)
        send_filled_tiles(
            without_fetching(solved.out), solved.mask, image.narrowed, image.channels_last(self.array)
        )
        self.cupy.cuda.get_current_stream().synchronize()  # the array's owner may use another stream
        return like(image.value, self.array) if self.out is None else self.out


def _view_of(out: Any) -> np.ndarray:
    """Return a NumPy array that shares the memory of `out`. A copy would lie elsewhere each time."""
    array = on_host(out) if on_gpu(out) is None else None
    if not (isinstance(array, np.ndarray) and np.may_share_memory(array, on_host(out))):
        raise TypeError(f"out must be a numpy array, or share its memory with one, not {type(out).__name__}")
    return np.asarray(array)


def _check_like(out: Any, image: GivenImage) -> None:
    shape, dtype = image.array.shape, image.array.dtype
    if (out.shape, out.dtype) != (shape, dtype):
        raise ValueError(f"out must be {shape} {dtype} like the image, not {out.shape} {out.dtype}")
