"""An image as a public function was given it, and the same image as the rest of the package needs it."""

from typing import Any

import numpy as np

from ..core.pixel_format import PixelFormat
from ..utils.arguments import checked_image, checked_mask
from ..utils.checks import checked_whole
from .kinds import is_labelled, like, on_gpu, on_host
from .on_gpu import mask_on_host

_WIDER = {"float16": np.float32, "int32": np.float64}  # each holds all values of the type that kernels lack
_CHANNEL_NAMES = {"band", "bands", "c", "channel", "channels", "rgb", "rgba"}
# A shape is ambiguous if it has up to so many rows, and more than so many channels.
_AMBIGUOUS = (4, 4), (16, 256)


class GivenImage:
    def __init__(
        self,
        value: Any,
        channel_axis: Any = None,
        name: str = "image",
        mask: Any = None,
        may_stay_on_gpu: bool = False,
    ) -> None:
        """Check an image. Its `mask`, if it has one, can show that its channels come last."""
        self.value = value
        self.on_gpu: Any = on_gpu(value) if may_stay_on_gpu else None
        # Of an image that stays on its GPU, `array` has only the shape and the dtype.
        as_numpy = (
            on_host(value)
            if self.on_gpu is None
            else np.broadcast_to(np.zeros((), self.on_gpu.dtype), self.on_gpu.shape)
        )
        self.array = checked_image(as_numpy, name)  # in the caller's layout
        self.masked = as_numpy if isinstance(as_numpy, np.ma.MaskedArray) else None
        self.readable_dtype = np.dtype(_WIDER.get(self.array.dtype.name, self.array.dtype))
        self.pixel_format = PixelFormat.plain(self.array.dtype)
        if channel_axis is not None:
            channel_axis = checked_whole("channel_axis", channel_axis, -3, 2) % 3
        self.axis = None if self.array.ndim == 2 else self._channel_axis(channel_axis, name, mask)
        *self.shape, self.channels = self.channels_last(self.array).shape

    def channels_last(self, array: np.ndarray) -> np.ndarray:
        """Return an (H, W, C) view of an array that has the caller's layout."""
        return (
            array[..., None]
            if self.axis is None
            else array.transpose(*np.delete(range(3), self.axis), self.axis)
        )

    @property
    def missing(self) -> np.ndarray | None:
        """The pixels of a masked array that lack any of their channels."""
        if self.masked is None or not np.ma.is_masked(self.masked):
            return None
        return np.asarray(self.channels_last(np.ma.getmaskarray(self.masked)).any(axis=2))

    @property
    def is_read_as_it_is(self) -> bool:
        return self.array.dtype.name not in _WIDER and not np.ma.is_masked(self.masked)

    def readable(self) -> tuple[np.ndarray, PixelFormat]:
        """Return (H, W, C) pixels for the kernels. One more channel marks missing data, as in a file."""
        pixels = self.channels_last(self.array).astype(self.readable_dtype, copy=False)
        if (missing := self.missing) is None:
            return pixels, self.pixel_format
        with_validity = np.dstack([pixels, (~missing).astype(pixels.dtype)])
        return with_validity, self.pixel_format._replace(validity=self.channels, carried=1)

    def narrowed(self, samples: np.ndarray) -> np.ndarray:
        """Return samples of what `readable` gave, as the image's own type and channels."""
        dtype, samples = self.array.dtype, samples[..., : self.channels]
        # A fill stays within the range of its sources, but what a reference gives may not.
        if dtype.name == "int32":
            samples = np.rint(samples).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
        elif dtype.name == "float16":
            samples = np.where(
                np.isfinite(samples), samples.clip(np.finfo(dtype).min, np.finfo(dtype).max), samples
            )
        return samples.astype(dtype, copy=False)

    def checked_mask(self, mask: Any, name: str = "mask") -> np.ndarray:
        """Return a mask of this image as (H, W). A DataArray's axes are matched by their names."""
        if is_labelled(mask) and is_labelled(self.value) and set(mask.dims) <= set(self.value.dims):
            mask = mask.transpose(*(each for each in self.value.dims if each in mask.dims))
        there = on_gpu(mask)
        mask = (
            mask_on_host(there)
            if there is not None and there.ndim in (2, 3) and there.size
            else on_host(mask)
        )
        if isinstance(mask, np.ma.MaskedArray):
            mask = mask.filled(0)
        shape = np.shape(mask) if isinstance(mask, np.ndarray) else ()
        if len(shape) == 3 and self.axis in (0, 1) and list(np.delete(shape, self.axis)) == self.shape:
            mask = np.any(mask, axis=self.axis)
        elif shape == (1, *self.shape) and list(shape[:2]) != self.shape:
            mask = mask[0]
        return checked_mask(mask, (*self.shape, self.channels), name)

    def mask_like_it(self, mask: np.ndarray) -> Any:
        """Return an (H, W) mask as the image's kind of array."""
        value = self.value
        if not is_labelled(value):
            return like(value, mask)
        plane = value if self.axis is None else value.isel({value.dims[self.axis]: 0}, drop=True)
        result = like(plane, mask)
        result.name, result.attrs, result.encoding = None, {}, {}  # they describe the image's values
        return result

    def still_missing(self, hole: np.ndarray) -> np.ndarray:
        """Return the mask of a masked array once that hole is filled."""
        missing = np.ma.getmaskarray(self.array if self.masked is None else self.masked).copy()
        self.channels_last(missing)[hole != 0] = False
        return missing

    def _channel_axis(self, given: int | None, name: str, mask: Any) -> int:
        if given is not None:
            return given
        if is_labelled(self.value):
            dims = self.value.dims
            for axes in (
                [axis for axis, each in enumerate(dims) if is_labelled(mask) and each not in mask.dims],
                [axis for axis, each in enumerate(dims) if str(each).lower() in _CHANNEL_NAMES],
            ):
                if len(axes) == 1:
                    return axes[0]
        shape, mask_shape = self.array.shape, tuple(mask.shape if hasattr(mask, "shape") else np.shape(mask))
        if mask_shape in (shape[:2], (1, *shape[:2])):
            return 2
        looks_first = any(shape[0] <= rows and shape[2] > channels for rows, channels in _AMBIGUOUS)
        if looks_first or mask_shape in (shape[1:], (1, *shape[1:])):
            advice = "pass channel_axis=0 if they come first, or channel_axis=-1 if they come last"
            raise ValueError(f"the channels of {name} are in doubt, since its shape is {shape}; {advice}")
        return 2
