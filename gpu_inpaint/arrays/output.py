"""Where the result of `inpaint` goes: into the caller's `out`, or into a new array of the image's kind."""

import sys
from typing import Any

import numpy as np

from .given import GivenImage
from .kinds import like, on_gpu, on_host


class Output:
    def __init__(self, image: GivenImage, out: Any) -> None:
        self.image, self.out, self.on_gpu = image, out, on_gpu(out)
        shape, dtype = image.array.shape, image.array.dtype
        if out is None:
            self.array = np.empty(shape, dtype)
            return
        target = on_host(out) if self.on_gpu is None else self.on_gpu
        is_on_same_side = (self.on_gpu is None) == (on_gpu(image.value) is None)
        if not is_on_same_side or (self.on_gpu is None and not _is_view_of(target, out)):
            kind = "numpy" if on_gpu(image.value) is None else "cupy"
            raise TypeError(
                f"out must be a {kind} array, or share its memory with one, not {type(out).__name__}"
            )
        if (target.shape, target.dtype) != (shape, dtype):
            raise ValueError(f"out must be {shape} {dtype} like the image, not {target.shape} {target.dtype}")
        # The host's array in the caller's layout, which the fill writes to.
        self.array = np.asarray(target) if self.on_gpu is None else np.empty(shape, dtype)
        if not self.array.flags.writeable:
            raise ValueError("out must be writeable, not read-only")

    def finished(self, hole: np.ndarray) -> Any:
        """Return the result, once `array` holds it."""
        masked = self.image.masked
        if self.out is None:
            if masked is None:
                return like(self.image.value, self.array)
            return np.ma.MaskedArray(self.array, self.image.still_missing(hole), fill_value=masked.fill_value)
        if self.on_gpu is not None:
            self.on_gpu[...] = sys.modules["cupy"].asarray(self.array)
            sys.modules["cupy"].cuda.get_current_stream().synchronize()  # its owner may use another stream
        if isinstance(self.out, np.ma.MaskedArray):
            missing, is_hard = self.image.still_missing(hole), self.out.hardmask
            self.out.soften_mask().mask = missing
            if is_hard:
                self.out.harden_mask()
        return self.out


def _is_view_of(array: Any, out: Any) -> bool:
    """Return whether writing to the array changes `out`. A copy lies elsewhere each time that it is made."""
    return isinstance(array, np.ndarray) and np.may_share_memory(array, on_host(out))
