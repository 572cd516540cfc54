"""What can be known of the CUDA path with no GPU, beyond the parity of its results."""

import re
import subprocess
import sys
import types
import warnings
from pathlib import Path

import numpy as np
import pytest
from emulator import build, fake_cupy, nvrtc
from numpy.testing import assert_array_equal
from pictures import box, texture

from gpu_inpaint import backends, inpaint
from gpu_inpaint.backends import cuda, interface
from gpu_inpaint.backends.cuda import device
from gpu_inpaint.backends.selfcheck import kernel_results

IMAGE = texture((30, 34, 3))
MASK = box(IMAGE.shape, 12, 14, 6, 7)


@pytest.mark.parametrize("architecture", nvrtc.ARCHITECTURES)
def test_compiles_without_warnings_or_spills(architecture):
    log = nvrtc.compile_log(architecture)
    assert "warning" not in log.lower(), log
    resources = nvrtc.resources(log)
    assert set(resources) == set(device.KERNELS)
    for kernel, used in resources.items():
        assert used["stack"] == used["spills"] == 0, kernel
        assert used["shared"] <= 48 * 1024


def test_the_emulator_sees_the_parameters_that_nvrtc_compiled():
    emulated = build.library(device.source_text())
    for kernel, parameters in re.findall(r"\.entry (\w+)\((.*?)\)", nvrtc.ptx(), re.DOTALL):
        bits = [
            64 if kind.endswith("*") else np.dtype(kind).itemsize * 8
            for kind in build.signature(emulated, kernel)
        ]
        assert [int(size) for size in re.findall(r"\.param \.[ub](\d+)", parameters)] == bits


def test_constants_match_the_interface():
    text = device.source_text()
    for name, value in re.findall(r"constexpr \w+ ((?:MAX|NO)_\w+) = (\w+?)(?:LL)?;", text):
        assert getattr(interface, name) == int(value, 0)
    for names in re.findall(r"enum \{ (.*?) \}", text):
        assert [getattr(interface, name) for name in names.split(", ")] == list(range(names.count(",") + 1))
    assert f"THREADS = {device.THREADS};" in text


def test_no_undefined_behaviour_or_stray_access():
    script = (
        "import test_kernels as t; from emulator import build, fake_cupy\n"
        "for backwards in (False, True):\n"
        "    with fake_cupy.installed(backwards, build.SANITIZE):\n"
        "        for case in t.SEARCHES: t.test_dense_and_listed_search('cuda', case)\n"
        "        t.test_rotated_search('cuda', 6, 3); t.test_sweep_and_vote('cuda', 7, 3)\n"
        "        t.test_the_largest_costs_do_not_overflow('cuda', 64)\n"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parent, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "barrier", ["rows, columns);\n                __syncthreads();", "= mine;\n    __syncthreads();"]
)
def test_the_emulator_catches_a_missing_barrier(monkeypatch, barrier):
    broken = device.source_text().replace(barrier, barrier.replace("__syncthreads();", ""))
    monkeypatch.setattr(device, "source_text", lambda: broken)
    with fake_cupy.installed():
        assert not kernel_results(cuda)["search_dense"]


def test_a_round_is_one_upload_one_launch_and_one_wait(cupy):
    snapshots = []
    inpaint(
        IMAGE,
        MASK,
        "criminisi",
        backend="cuda",
        progress=lambda *_: snapshots.append(fake_cupy.Gpu.counts.copy()),
    )
    cost = snapshots[2] - snapshots[1]
    assert (cost["uploads"], cost["launches"], cost["waits"], cost["allocations"]) == (1, 1, 1, 0)
    assert cost["bytes_up"] < 512 and cost["bytes_down"] == 16


def test_a_cupy_array_in_gives_a_cupy_array_out(cupy):
    expected = inpaint(IMAGE, MASK, backend="cpu")
    image = cupy.asarray(IMAGE)
    assert_array_equal(inpaint(image, cupy.asarray(MASK)).get(), expected)
    assert_array_equal(image.get(), IMAGE)
    assert inpaint(image, MASK, out=image) is image
    assert_array_equal(image.get(), expected)
    with pytest.raises(TypeError, match="out must be"):
        inpaint(image, MASK, out=IMAGE.copy())


def test_auto_takes_a_gpu_that_works(cupy):
    assert backends.get_backend("auto").NAME == "cuda"


def failing(error):
    def fail(*args, **kwargs):
        raise error

    return fail


def status(number):
    return type("CUDARuntimeError", (RuntimeError,), {"status": number})("from CUDA")


@pytest.mark.parametrize(
    ("name", "replacement", "reason"),
    [
        ("cupy.cuda.runtime.driverGetVersion", lambda: 0, "no NVIDIA driver"),
        ("cupy.cuda.runtime.getDeviceCount", failing(status(35)), "too old"),
        ("cupy.cuda.runtime.getDeviceCount", failing(status(100)), "CUDA_VISIBLE_DEVICES"),
        ("cupy.cuda.runtime.getDeviceCount", failing(status(3)), "spawn"),
        ("cupy.cuda.Device", lambda: types.SimpleNamespace(compute_capability="52"), "sm_52"),
        ("cupy.RawModule", failing(type("DynamicLibNotFoundError", (RuntimeError,), {})()), "NVRTC"),
        ("cupy.RawModule", failing(RuntimeError("Failed to find CUDA headers")), "headers are missing"),
        ("cupy.zeros", failing(status(700)), "CUDARuntimeError: from CUDA"),
        ("gpu_inpaint.backends.cuda.vote", lambda *_: None, "vote gave other results"),
    ],
)
def test_a_gpu_that_fails_is_explained(cupy, monkeypatch, name, replacement, reason):
    monkeypatch.setattr(name, replacement)
    with pytest.raises(RuntimeError, match=reason):
        inpaint(IMAGE, MASK, backend="cuda")
    with pytest.warns(RuntimeWarning, match=reason) as caught:
        assert [backends.get_backend("auto").NAME for _ in range(2)] == ["cpu", "cpu"]
    assert len(caught) == 1


def test_auto_is_silent_without_cupy(cupy):
    sys.modules["cupy"] = None
    with warnings.catch_warnings(action="error"):
        assert backends.get_backend("auto").NAME == "cpu"
    with pytest.raises(RuntimeError, match="CuPy is not installed"):
        backends.get_backend("cuda")
