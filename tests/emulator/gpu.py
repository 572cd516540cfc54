"""A mock GPU for the real CuPy and NVRTC: only the driver's entry points are replaced.

Work waits in its stream until the host waits for that, which is the worst that a GPU may do. New
memory is poisoned, and touches a forbidden page. The emulator runs each launch.
"""

import collections
import contextlib
import ctypes
import functools
import importlib.util
import itertools
import mmap
import platform
import shutil
import sys
import threading
import time
from ctypes import c_float, c_int, c_size_t, c_ssize_t, c_uint, c_void_p, py_object
from unittest import mock

import numpy as np
import pytest

from gpu_inpaint import backends
from gpu_inpaint.backends import routing
from gpu_inpaint.backends.cuda import device, sharing

from . import build, signatures


def _obstacle():
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "the mock GPU runs only on Linux x86-64"
    if importlib.util.find_spec("cupy") is None:
        return "the mock GPU needs CuPy"
    if shutil.which("g++") is None:
        return "the mock GPU needs g++"
    return None


OBSTACLE = _obstacle()  # why there can be no mock GPU here, or None
_libc = None if OBSTACLE else ctypes.CDLL(None)
_python = ctypes.pythonapi
_python.PyCapsule_GetName.restype, _python.PyCapsule_GetName.argtypes = c_void_p, [py_object]
_python.PyCapsule_New.restype, _python.PyCapsule_New.argtypes = py_object, [c_void_p] * 3
_NOT_READY = 600
_CAPABILITIES = 86, 86, 52, 61, 120  # by device; fixed, as CuPy remembers them


class MockGpu:
    """Its settings, and what was asked of it."""

    present = False
    backwards = False  # run threads and blocks last to first, and guard the start of arrays
    flags = ()  # for g++
    devices = 1
    free = 4 << 30
    memories = (8 << 30,) * 5  # by device
    counts = collections.Counter()  # noqa: RUF012
    launches = []  # noqa: RUF012  (kernel, blocks, device, stream)
    calls = []  # noqa: RUF012  the names of the driver's functions
    failure = None  # gives the status with which the newest of those calls fails, or 0
    faults = []  # noqa: RUF012  an exception cannot pass through CuPy's compiled code


_current = threading.local()
_lock = threading.RLock()  # the emulator runs one launch at a time
_streams = collections.defaultdict(collections.deque)
_memory, _pinned, _events = {}, {}, {}
_handles, _kernels, _kept = itertools.count(16), {}, []


def _device():
    return getattr(_current, "device", 0)


def _allocate(owners, size):
    room, page = -(-size // mmap.PAGESIZE) * mmap.PAGESIZE, mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, room + 2 * page, flags=mmap.MAP_PRIVATE), np.uint8)
    memory[page:-page] = 0xA5
    for guard in (0, page + room):
        _libc.mprotect(c_void_p(memory.ctypes.data + guard), page, 0)
    address = memory.ctypes.data + (page if MockGpu.backwards else page + room - size)
    owners[address] = memory, size
    MockGpu.counts["allocations"] += 1
    return address


def _free(owners, address):
    """Work that is already queued may still use it."""
    memory = owners.pop(address, None)
    for queue in _streams.copy().values():
        if queue:
            queue.append(lambda: memory)


def _holds(owners, address):
    return any(start <= address < start + size for start, (_, size) in owners.copy().items())


def _wait(stream):
    MockGpu.counts["waits"] += 1
    with _lock:
        while _streams[stream]:
            _streams[stream].popleft()()


def _copy(target, source, size, kind, stream):
    from_device, to_device = _holds(_memory, source), _holds(_memory, target)
    if from_device != to_device:
        MockGpu.counts.update({"uploads": 1, "bytes_up": size} if to_device else {"bytes_down": size})
    if not from_device and not _holds(_pinned, source):
        source = ctypes.string_at(source, size)  # the driver stages ordinary memory at once
    _streams[stream].append(lambda: ctypes.memmove(target, source, size))


def _record(event, stream):
    _events[event] = stream, None
    _streams[stream].append(lambda: _events.update({event: (stream, time.perf_counter())}))


def _get_function(module, name):
    handle = next(_handles)
    _kernels[handle] = name, build.library(device.source_text(), MockGpu.flags)
    return handle


def _launch(handle, x, y, z, threads, rows, levels, shared, stream, parameters, extra):
    name, library = _kernels[handle]
    if not (x < 2**31 and y < 2**16 and z == rows == levels == 1):
        MockGpu.faults.append(f"{name}: a grid of {x, y, z}")
    places = ctypes.cast(parameters, ctypes.POINTER(c_void_p))
    sizes = map(signatures.size_of, build.signature(library, name))
    values = [ctypes.string_at(places[n], size) for n, size in enumerate(sizes)]  # the driver copies them
    run, backwards = getattr(library, f"launch_{name}"), MockGpu.backwards
    run.restype = ctypes.c_bool
    MockGpu.counts["launches"] += 1
    MockGpu.launches.append((name, x * y, _device(), stream))

    def run_kernel():
        if not run((ctypes.c_char_p * len(values))(*values), x, y, threads, backwards):
            MockGpu.faults.append(f"{name}: a barrier is never reached")

    _streams[stream].append(run_kernel)


def _properties(number):
    return {"name": b"Emulated GPU", "totalGlobalMem": MockGpu.memories[number]}


def _attribute(number, of_device):
    major, minor = divmod(_CAPABILITIES[of_device], 10)
    return {75: major, 76: minor}.get(number, 0)


def _check_call(name):
    from cupy_backends.cuda.api import runtime

    # CuPy frees in destructors, which only print an error.
    if name not in ("free", "freeHost", "streamDestroy", "eventDestroy", "moduleUnload"):
        MockGpu.calls.append(name)
        if status := MockGpu.failure and MockGpu.failure():
            raise runtime.CUDARuntimeError(status)


@contextlib.contextmanager
def failing(status, from_call=0, only=None):
    """From that call on, counted from now, every call fails; or `only` those of one function."""

    def failure():
        return status * (len(MockGpu.calls) > from_call and only in (None, MockGpu.calls[-1]))

    MockGpu.calls.clear()
    with mock.patch.object(MockGpu, "failure", failure):
        yield
    _drop_queued_work()


def _drop_queued_work():
    """Its events count as done, or CuPy would never again reuse the pinned memory of an upload."""
    for queue in _streams.values():
        queue.clear()
    _events.update({event: (stream, 0.0) for event, (stream, _) in _events.items()})


def _replace(module, name, function, result, *arguments):
    """CuPy's compiled modules take these functions from capsules, once, as they are imported."""
    check = functools.partial(_check_call, name)
    setattr(module, name, lambda *values: check() or function(*values))
    callback = ctypes.PYFUNCTYPE(result, *arguments)(function)
    _kept.extend([callback, check])
    address = ctypes.cast(callback, c_void_p)
    if result is not c_float:
        address = build.gates().gate_before(address, check, -1 if result is c_int else 0)
    set_capsule(module, name, address)


def set_capsule(module, name, address):
    if capsule := module.__pyx_capi__.get(name):
        _kept.append(capsule)  # the new one borrows its name
        module.__pyx_capi__[name] = _python.PyCapsule_New(address, _python.PyCapsule_GetName(capsule), None)


@functools.cache
def replace_driver():
    """For the whole process, before CuPy is imported. There is no GPU until one is `installed`."""
    assert "cupy" not in sys.modules
    from cupy_backends.cuda.api import driver, runtime

    none, pointer = py_object, c_ssize_t
    for row in (
        ("driverGetVersion", lambda: 12090 * MockGpu.present, c_int),
        ("getDevice", _device, c_int),
        ("getDeviceCount", lambda: MockGpu.devices, c_int),
        ("setDevice", lambda number: setattr(_current, "device", number), none, c_int),
        ("deviceGetAttribute", _attribute, c_int, c_int, c_int),
        ("getDeviceProperties", _properties, py_object, c_int),
        ("deviceCanAccessPeer", lambda *_: 0, c_int, c_int, c_int),
        ("_ensure_context", lambda: None, none),
        ("memGetInfo", lambda: (MockGpu.free, 8 << 30), py_object),
        ("malloc", lambda size: _allocate(_memory, size), pointer, c_size_t),
        ("free", lambda address: _free(_memory, address), none, pointer),
        ("hostAlloc", lambda size, _: _allocate(_pinned, size), pointer, c_size_t, c_uint),
        ("freeHost", lambda address: _free(_pinned, address), none, pointer),
        ("pointerGetMemoryType", lambda address: int(_holds(_pinned, address)), c_int, pointer),
        (
            "pointerGetAttributes",
            lambda at: runtime.PointerAttributes(_device(), at, 0, 2),
            py_object,
            pointer,
        ),
        ("memcpyAsync", _copy, none, pointer, pointer, c_size_t, c_int, pointer),
        (
            "memsetAsync",
            lambda address, value, size, stream: _streams[stream].append(
                lambda: ctypes.memset(address, value, size)
            ),
            *(none, pointer, c_int, c_size_t, pointer),
        ),
        ("streamCreate", lambda: next(_handles), pointer),
        ("streamCreateWithFlags", lambda _: next(_handles), pointer, c_uint),
        ("streamCreateWithPriority", lambda *_: next(_handles), pointer, c_uint, c_int),
        ("streamDestroy", lambda _: None, none, pointer),
        ("streamIsCapturing", lambda _: 0, c_int, pointer),
        ("streamSynchronize", _wait, none, pointer),
        ("eventCreateWithFlags", lambda _: next(_handles), pointer, c_uint),
        ("eventDestroy", lambda _: None, none, pointer),
        ("eventRecord", _record, none, pointer, pointer),
        ("eventQuery", lambda event: _NOT_READY * (_events[event][1] is None), py_object, pointer),
        ("eventSynchronize", lambda event: _wait(_events[event][0]), none, pointer),
        ("eventElapsedTime", lambda a, b: 1e3 * (_events[b][1] - _events[a][1]), c_float, pointer, pointer),
    ):
        _replace(runtime, *row)
    _replace(driver, "moduleLoadData", lambda _: next(_handles), pointer, py_object)
    _replace(driver, "moduleUnload", lambda _: None, none, pointer)
    _replace(driver, "moduleGetFunction", _get_function, pointer, pointer, py_object)
    _replace(driver, "launchKernel", _launch, none, pointer, *[c_uint] * 7, *[pointer] * 3)


def _checked(launch):
    """CuPy checks no argument, so each is held against the kernel's own parameters."""

    def check(kernel, grid, arguments):
        kinds = build.signature(build.library(text, MockGpu.flags), kernel.name)
        for argument, kind in zip(arguments, kinds, strict=True):
            assert signatures.suits(argument, kind), f"{kernel.name} takes {kind}, not {type(argument)}"
        launch(kernel, grid, arguments)

    text = device.source_text()
    return check


@contextlib.contextmanager
def installed(backwards=False, flags=(), pooled=False, **settings):
    """Within this block CuPy finds a working GPU. Yields the module."""
    if OBSTACLE:
        pytest.skip(OBSTACLE)
    replace_driver()
    import cupy

    # With no pool, each array has its own forbidden page.
    cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc if pooled else None)
    settings |= {"present": True, "backwards": backwards, "flags": flags}
    _forget(cupy)
    try:
        with (
            mock.patch.multiple(MockGpu, **settings),
            mock.patch.object(device, "start", _checked(device.start)),
        ):
            yield cupy
            assert not MockGpu.faults
    finally:
        _forget(cupy)


def _forget(cupy):
    backends.forget_checks()
    device.compiled_kernels.cache_clear()
    cupy.clear_memo()
    routing.forget_fills()
    with mock.patch.object(MockGpu, "devices", len(_CAPABILITIES)):  # CuPy counts them only once
        for number in reversed(range(MockGpu.devices)):
            cupy.cuda.Device(number).use()
            cupy.get_default_memory_pool().set_limit(size=0)
            for stream in [cupy.cuda.Stream.null, *sharing.idle_streams[number]]:
                cupy.get_default_memory_pool().free_all_blocks(stream)
            cupy.cuda.get_current_stream()
    _drop_queued_work()
    for record in (MockGpu.counts, MockGpu.launches, MockGpu.calls, MockGpu.faults):
        record.clear()
