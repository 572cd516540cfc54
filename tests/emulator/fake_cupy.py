"""Stands in for CuPy, and is stricter than it wherever CuPy would pass garbage to a kernel."""

import collections
import contextlib
import ctypes
import mmap
import sys
import threading
import time
import types
from unittest import mock

import numpy as np

from gpu_inpaint import backends
from gpu_inpaint.backends.cuda import device

from . import build

_libc = ctypes.CDLL(None)
_one_launch_at_a_time = threading.Lock()


class Gpu:
    """The emulated card: its settings, and counts of what was asked of it."""

    backwards = False  # run threads and blocks last to first, and guard the start of arrays
    flags = ()
    counts = collections.Counter()  # noqa: RUF012


def guarded(shape, dtype):
    """Zeros that touch a forbidden page, so that an access past that end is a crash."""
    size, page = int(np.prod(shape)) * np.dtype(dtype).itemsize, mmap.PAGESIZE
    room = -(-size // page) * page
    memory = np.frombuffer(mmap.mmap(-1, room + 2 * page, flags=mmap.MAP_PRIVATE), np.uint8)
    for start in (0, page + room):
        assert _libc.mprotect(ctypes.c_void_p(memory.ctypes.data + start), page, 0) == 0
    start = page if Gpu.backwards else page + room - size
    Gpu.counts["allocations"] += 1
    return memory[start : start + size].view(dtype).reshape(shape)


class Device(contextlib.nullcontext):
    compute_capability = "86"


class ndarray:
    __array_ufunc__ = None
    device = Device()

    def __init__(self, memory):
        self.memory, self.shape, self.dtype = memory, memory.shape, memory.dtype

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array is opaque to NumPy")

    def __getitem__(self, index):
        assert isinstance(index, slice), "other indexing waits for the GPU"
        return ndarray(self.memory[index])

    def __setitem__(self, index, value):
        self.memory[index] = value.memory

    def view(self, dtype):
        return ndarray(self.memory.view(dtype))

    def copy(self):
        other = zeros(self.shape, self.dtype)
        other[...] = self
        return other

    def set(self, host):
        assert (host.shape, host.dtype) == (self.shape, self.dtype)
        assert self.memory.flags.c_contiguous
        Gpu.counts.update(uploads=1, bytes_up=host.nbytes)
        self.memory[...] = host

    def get(self, out=None):
        Gpu.counts.update(waits=1, bytes_down=self.memory.nbytes)
        if out is None:
            return self.memory.copy()
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        assert out.flags.c_contiguous
        out[...] = self.memory
        return out


def zeros(shape, dtype):
    return ndarray(guarded(shape, dtype))


def asarray(host, order=None):
    keeps_fortran = order != "C" and host.flags.f_contiguous and not host.flags.c_contiguous
    array = (
        ndarray(guarded(host.shape[::-1], host.dtype).T) if keeps_fortran else zeros(host.shape, host.dtype)
    )
    Gpu.counts.update(uploads=1, bytes_up=host.nbytes)
    array.memory[...] = host
    return array


def empty_pinned(size, dtype):
    return np.full(size * np.dtype(dtype).itemsize, 0xA5, np.uint8).view(dtype)


class RawModule:
    def __init__(self, *, code, options=()):
        assert isinstance(options, tuple)
        self.code = code

    def get_function(self, name):
        compiled = build.library(self.code, Gpu.flags)
        return Kernel(name, getattr(compiled, f"launch_{name}"), build.signature(compiled, name))


class Kernel:
    def __init__(self, name, function, parameters):
        self.name, self.function, self.parameters = name, function, parameters
        function.restype = ctypes.c_bool

    def __call__(self, grid, block, arguments):
        assert all(isinstance(part, tuple) for part in (grid, block, arguments))
        x, y = (*grid, 1)[:2]
        assert 0 < x < 2**31 and 0 < y < 2**16 and len(block) == 1 and block[0] <= 1024
        values = [self._value(*pair) for pair in zip(arguments, self.parameters, strict=True)]
        if self.name.startswith("search"):  # a match that is never written must not look right
            arguments[-3].memory[...] = arguments[-1].memory[...] = -0x5A5A5A5A5A5A5A5B
        with _one_launch_at_a_time:
            Gpu.counts["launches"] += 1
            finished = self.function(
                (ctypes.c_longlong * len(values))(*values), x, y, block[0], Gpu.backwards
            )
        assert finished, f"{self.name}: some threads never reach a barrier"

    def _value(self, argument, parameter):
        message = f"{self.name} takes {parameter}, not {argument!r}"
        if not parameter.endswith("*"):
            assert isinstance(argument, np.generic) and argument.dtype == parameter, message
            return int(argument)
        if argument is None:
            return 0
        assert isinstance(argument, ndarray) and argument.dtype == parameter[:-1], message
        assert argument.memory.flags.c_contiguous and argument.memory.flags.aligned, message
        return argument.memory.ctypes.data


def benchmark(function, args=(), *, n_repeat, n_warmup, name):
    """Like `cupyx.profiler.benchmark`. Its times are the emulator's, and mean nothing."""
    times = []
    for _ in range(n_warmup + n_repeat):
        start = time.perf_counter()
        function(*args)
        times.append(time.perf_counter() - start)
    return types.SimpleNamespace(cpu_times=np.array(times[n_warmup:]), gpu_times=np.array([times[n_warmup:]]))


def _module(name, **members):
    module = types.ModuleType(name)
    vars(module).update(members)
    return module


@contextlib.contextmanager
def installed(backwards=False, flags=()):
    """Within this block, `import cupy` finds a working GPU. Yields the module."""
    runtime = types.SimpleNamespace(
        driverGetVersion=lambda: 12090,
        getDeviceCount=lambda: 1,
        getDevice=lambda: 0,
        memGetInfo=lambda: (2**32, 2**33),
        getDeviceProperties=lambda number: {"name": b"Emulated GPU"},
    )
    cuda = types.SimpleNamespace(runtime=runtime, Device=Device)
    cupy = _module("cupy", ndarray=ndarray, zeros=zeros, asarray=asarray, RawModule=RawModule, cuda=cuda)
    cupy.get_default_memory_pool = lambda: types.SimpleNamespace(free_bytes=lambda: 0)
    profiler = _module("cupyx.profiler", benchmark=benchmark)
    modules = {"cupy": cupy, "cupyx": _module("cupyx", empty_pinned=empty_pinned), "cupyx.profiler": profiler}
    saved = {name: sys.modules.get(name) for name in modules}
    sys.modules.update(modules)
    _forget()
    try:
        with mock.patch.multiple(Gpu, backwards=backwards, flags=flags):
            yield cupy
    finally:
        for name, module in saved.items():
            sys.modules.pop(name)
            if module:
                sys.modules[name] = module
        _forget()


def _forget():
    backends.forget_checks()
    device.compiled_kernels.cache_clear()
    Gpu.counts.clear()
