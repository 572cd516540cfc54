"""Converts between NumPy and other kinds of array, by their protocols. Their libraries are not imported."""

import contextlib
import sys
from typing import Any

import numpy as np

# DLPack's numbers for the kinds of memory.
_ON_HOST, _ON_CUDA = (1, 3), (2, 13)


def is_labelled(value: Any) -> bool:
    """Return whether it is an xarray DataArray."""
    return all(hasattr(type(value), name) for name in ("dims", "coords", "data", "isel"))


def on_gpu(value: Any) -> Any:
    """Return a CuPy array that shares the value's memory, or None if that is not on a CUDA device."""
    value = _bare(value)
    by_dlpack = _memory_of(value) in _ON_CUDA
    if not (by_dlpack or hasattr(value, "__cuda_array_interface__")):
        return None
    try:
        import cupy
    except ImportError as error:
        raise RuntimeError('an array on a GPU needs CuPy; run pip install ".[cuda12]"') from error
    if isinstance(value, cupy.ndarray):
        return value
    return cupy.from_dlpack(value) if by_dlpack else cupy.asarray(value)


def on_host(value: Any) -> Any:
    """Return a NumPy array, which shares the value's memory if it can. What is no array stays as it is."""
    if (array := on_gpu(value)) is not None:
        with array.device:
            return array.get()
    value = _bare(value)
    memory = _memory_of(value)
    if memory is None:
        return value
    try:
        if memory not in _ON_HOST:
            value = value.cpu()  # as for a tensor on Apple's GPU
        return np.asarray(value) if hasattr(value, "__array__") else np.from_dlpack(value)
    except (AttributeError, BufferError, RuntimeError, TypeError) as error:
        raise TypeError(f"NumPy cannot read this {type(value).__name__}: {error}") from error


def device_of(value: Any) -> contextlib.AbstractContextManager[Any]:
    """Return a context in which the value's GPU, if it is on one, is the current one."""
    array = on_gpu(value)
    return contextlib.nullcontext() if array is None else array.device


def like(original: Any, array: Any) -> Any:
    """Return a NumPy or CuPy array as the original's kind, on its device, and with its coordinates."""
    if is_labelled(original):
        return original.copy(data=like(original.data, array))
    result: Any = array
    if on_gpu(original) is not None:
        with device_of(original):
            result = sys.modules["cupy"].asarray(array)
    library = _library_of(original)
    if library is None or isinstance(result, type(original)):
        return result
    result = library.from_dlpack(result)
    return result if _memory_of(original) in _ON_HOST + _ON_CUDA else result.to(original.device)


def _bare(value: Any) -> Any:
    """Return an array without its labels, and a tensor without its gradient."""
    value = value.data if is_labelled(value) else value
    return value.detach() if getattr(value, "requires_grad", False) is True else value


def _memory_of(value: Any) -> int | None:
    if isinstance(value, np.ndarray) or not hasattr(type(value), "__dlpack_device__"):
        return None
    return int(value.__dlpack_device__()[0])


def _library_of(value: Any) -> Any:
    """Return the module whose `from_dlpack` makes arrays of this kind, if there is one."""
    if _memory_of(value) is None:
        return None
    if hasattr(value, "__array_namespace__"):
        return value.__array_namespace__()
    # PyTorch has no such namespace, and a subclass of its tensor may come from another package.
    packages = (sys.modules.get(each.__module__.partition(".")[0]) for each in type(value).__mro__)
    return next((package for package in packages if hasattr(package, "from_dlpack")), None)
