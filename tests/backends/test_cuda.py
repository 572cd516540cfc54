"""What can be known of the CUDA path with no GPU, beyond the parity of its results."""

import ctypes
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from emulator import build, gpu, nvrtc, signatures
from emulator.gpu import MockGpu
from images import box, texture
from numpy.testing import assert_array_equal
from systems import needs_mock_gpu

from gpu_inpaint import backends, inpaint
from gpu_inpaint.backends import cuda
from gpu_inpaint.backends.cuda import device
from gpu_inpaint.backends.selfcheck import search_results

IMAGE = texture((30, 34, 3))
MASK = box(IMAGE.shape, 12, 14, 6, 7)
ARRAY_HELPERS = {
    "corners",
    "gap",
    "mean",
    "patches",
    "samples_of",
    "shifts",
    "summed",
    "tones",
    "tones_at",
    "windows",
}


@needs_mock_gpu
@pytest.mark.parametrize("architecture", nvrtc.ARCHITECTURES)
def test_compiles_without_warnings_or_spills(architecture):
    log = nvrtc.compile_log(architecture)
    assert "warning" not in log.lower(), log
    resources = nvrtc.resources(log)
    assert set(resources) == set(device.kernel_names(device.source_text()))
    for kernel, used in resources.items():
        assert used["stack"] == used["spills"] == 0, kernel
        assert used["shared"] <= 48 * 1024 and used["registers"] <= (
            128 if architecture in (61, 70, 120) else 64
        ), kernel


@needs_mock_gpu
def test_the_emulator_sees_the_parameters_that_nvrtc_compiled():
    emulated = build.library(device.source_text())
    for kernel, parameters in re.findall(r"\.entry (\w+)\((.*?)\)", nvrtc.ptx(), re.DOTALL):
        # A struct is an array of bytes.
        declared = re.findall(r"\.[ub](\d+) (?:\.ptr )?(?:\.align \d+ )?\w+(?:\[(\d+)\])?", parameters)
        sizes = [int(bits) // 8 * int(count or 1) for bits, count in declared]
        assert sizes == [signatures.size_of(kind) for kind in build.signature(emulated, kernel)]


@needs_mock_gpu
def test_no_float_arithmetic_is_fused_or_approximate():
    instructions = set(re.findall(r"^\s+(?:@\S+ )?([a-z0-9.]+\.f(?:32|64))\s", nvrtc.ptx(), re.MULTILINE))
    assert {"mul.rn.ftz.f32", "add.rn.ftz.f32", "div.rn.ftz.f32"} <= instructions
    assert not [each for each in instructions if re.match(r"fma|mad|.*\.(approx|full)", each)]
    # Without a rounding of its own, the driver's compiler may still fuse a product with a sum.
    assert not [each for each in instructions if re.match(r"(mul|add|sub)(?!\.rn)", each)]


@needs_mock_gpu
def test_a_ticket_is_drawn_between_two_fences():
    kernels = nvrtc.ptx().split(".entry ")[1:]
    orders = [re.findall(r"\b(membar|atom\S*\.inc)\b", kernel) for kernel in kernels if ".inc." in kernel]
    assert len(orders) >= 3
    for order in orders:
        assert [name[:4] for name in order] == ["memb", "atom", "memb"]


@needs_mock_gpu
def test_the_emulator_flushes_tiny_floats_only_while_it_runs():
    code = """extern "C" __global__ void scale(float* values) {
            if (threadIdx.x < 2) values[threadIdx.x] *= threadIdx.x ? 1e20f : 1e-20f;
        }
        EXPORT(scale)"""
    values = np.array([1e-20, 1e-40], np.float32)
    pointer = ctypes.c_void_p(values.ctypes.data)
    assert build.library(code).launch_scale(ctypes.byref(ctypes.pointer(pointer)), 1, 1, 32, False)
    assert values.tolist() == [0, 0]
    assert np.float32(1e-20) * np.float32(1e-20) > 0


@pytest.mark.parametrize("file", ["blend", "boundary", "multigrid", "nnf", "pyramid", "sweep"])
def test_each_step_of_a_numpy_kernel_has_its_namesake_in_the_other_two(file):
    package = Path(backends.__file__).parent
    steps = set(re.findall(r"def _?([a-z]\w+)", (package / "numpy" / f"{file}.py").read_text()))
    steps -= ARRAY_HELPERS
    assert steps <= set(re.findall(r"def _?(\w+)", (package / "cpu" / f"{file}.py").read_text()))
    assert steps <= set(re.findall(r"(?:__device__|KERNEL)[\w ]* (\w+)\(", device.source_text()))


@needs_mock_gpu
def test_an_index_may_pass_two_to_the_31():
    probe = 'extern "C" i64 probe(int y, int x, int width) { return index_of(y, x, width); }\n'
    function = build.library(device.source_text().split('#line 1 "matches')[0] + probe).probe
    function.restype = ctypes.c_longlong
    assert function(70_000, 5, 70_000) == 4_900_000_005


@needs_mock_gpu
def test_no_undefined_behaviour_or_stray_access():
    script = (
        "from backends import test_kernels as t, test_network_kernels as n, test_patchmatch_kernels as l\n"
        "from emulator import build, gpu\n"
        "for backwards in (False, True):\n"
        "    with gpu.installed(backwards, build.SANITIZE):\n"
        "        for case in t.SEARCHES: t.test_dense_and_listed_search('cuda', case)\n"
        "        for case in l.FILLS: l.test_every_step_of_a_fill('cuda', case)\n"
        "        for shape in n.SHAPES: n.test_every_kind_of_layer('cuda', shape)\n"
        "        t.test_rotated_search('cuda', 6, 3)\n"
        "        t.test_the_largest_costs_do_not_overflow('cuda', 64)\n"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[1], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("__syncthreads();  // the call before", "// the call before"),
        ("= mine;\n    __syncthreads();", "= mine;"),
        ("best; index += THREADS)", "best; index += 2 * THREADS)"),
    ],
)
def test_the_self_check_catches_a_broken_reduction(monkeypatch, right, wrong):
    text = device.source_text()
    searches = text[: text.index('#line 1 "pyramid.cu"')]  # quicker to compile than all
    assert right in searches
    monkeypatch.setattr(device, "source_text", lambda: searches.replace(right, wrong))
    with gpu.installed():
        assert not search_results(cuda)["search_dense"]


def test_a_round_is_one_upload_one_launch_and_one_wait(cupy):
    snapshots = []
    inpaint(
        IMAGE,
        MASK,
        "criminisi",
        backend="cuda",
        progress=lambda *_: snapshots.append(MockGpu.counts.copy()),
    )
    cost = snapshots[2] - snapshots[1]
    assert (cost["uploads"], cost["launches"], cost["waits"], cost["allocations"]) == (1, 1, 1, 0)
    assert cost["bytes_up"] < 1200 and cost["bytes_down"] == 16


def test_the_default_sends_a_crop_up_once_and_brings_down_only_its_holes(cupy):
    image = texture((160, 192, 3))
    mask = box(image.shape, 64, 64, 32, 32)
    backends.get_backend("cuda")
    MockGpu.counts.clear()
    assert_array_equal(inpaint(image, mask, backend="cuda"), inpaint(image, mask, backend="cpu"))
    padded, halved = 192 * 224, 112 * 128
    assert MockGpu.counts["waits"] == 2
    assert 4 * padded < MockGpu.counts["bytes_up"] < 4 * padded + 4000
    assert (
        MockGpu.counts["bytes_down"] < 5 * halved + 3 * mask.sum() + 200
    )  # the structure analysis reads one coarse level


def test_no_launch_is_longer_than_the_bound(cupy, monkeypatch):
    expected = inpaint(IMAGE, MASK, backend="cpu")
    backends.get_backend("cuda")
    MockGpu.launches.clear()
    monkeypatch.setattr(device, "MAX_BLOCKS_PER_LAUNCH", 3)
    assert_array_equal(inpaint(IMAGE, MASK, backend="cuda"), expected)
    assert max(blocks for _, blocks, _, _ in MockGpu.launches) == 3


@pytest.mark.parametrize("enough_warps", [1, 90])
def test_a_warp_of_the_sweep_may_take_many_patches(cupy, monkeypatch, enough_warps):
    def blocks_of_sweeps():
        MockGpu.launches.clear()
        assert_array_equal(inpaint(IMAGE, MASK, backend="cuda"), inpaint(IMAGE, MASK, backend="cpu"))
        return sum(blocks for name, blocks, _, _ in MockGpu.launches if name == "sweep")

    backends.get_backend("cuda")
    with_one_patch = blocks_of_sweeps()
    monkeypatch.setattr(sys.modules[cuda.sweep.__module__], "ENOUGH_WARPS", enough_warps)
    assert blocks_of_sweeps() < with_one_patch / 4


def test_the_self_check_launches_every_kernel_on_our_stream_and_as_a_large_fill_does(cupy, monkeypatch):
    firsts, launch = [], device.launch
    monkeypatch.setattr(device, "launch", lambda *given: (firsts.append(given[2]), launch(*given)))
    assert backends.cuda_fault() is None
    assert {name for name, *_ in MockGpu.launches} == set(device.kernel_names(device.source_text()))
    assert all(stream for *_, stream in MockGpu.launches) and any(firsts)


def test_tiny_float32_samples_are_not_flushed(backend):
    image = (texture((30, 34, 3), np.float32) - 0.5) * np.float32(1e-39)
    assert inpaint(image, MASK, backend=backend).tobytes() == inpaint(image, MASK, backend="numpy").tobytes()


def test_a_cupy_array_in_gives_a_cupy_array_out(cupy):
    expected = inpaint(IMAGE, MASK, backend="cpu")
    image = cupy.asarray(IMAGE)
    assert_array_equal(inpaint(image, cupy.asarray(MASK)).get(), expected)
    assert_array_equal(image.get(), IMAGE)
    assert inpaint(image, MASK, out=image) is image
    assert_array_equal(image.get(), expected)
    with pytest.raises(TypeError, match="out must be"):
        inpaint(image, MASK, out=IMAGE.copy())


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
        ("cupy.RawModule", failing(status(209)), "compiler, is too old"),
        ("cupy.zeros", failing(MemoryError()), "no free memory"),
        ("cupy.RawModule", failing(type("DynamicLibNotFoundError", (RuntimeError,), {})()), "NVRTC"),
        ("cupy.RawModule", failing(RuntimeError("Failed to find CUDA headers")), "headers are missing"),
        ("cupy.zeros", failing(status(700)), "CUDARuntimeError: from CUDA"),
        ("gpu_inpaint.backends.cuda.vote", lambda *_: None, "vote gave other results"),
        ("gpu_inpaint.backends.cuda.download_tiles", lambda *_: None, "download_tiles gave other results"),
    ],
)
def test_a_gpu_that_fails_is_explained(cupy, monkeypatch, name, replacement, reason):
    monkeypatch.setattr(name, replacement)
    with pytest.raises(RuntimeError, match=reason):
        inpaint(IMAGE, MASK, backend="cuda")
    monkeypatch.setattr("gpu_inpaint.backends.routing.crossover", lambda: 0)
    with pytest.warns(RuntimeWarning, match=reason) as caught:
        results = [inpaint(IMAGE, MASK) for _ in range(2)]
    assert len(caught) == 1
    assert_array_equal(results, [inpaint(IMAGE, MASK, backend="cpu")] * 2)


@pytest.mark.parametrize(
    ("number", "compiler", "reason"),
    [
        (2, (12, 9), r"sm_52\) lacks dp4a"),
        (3, (13, 0), r"sm_61\); .*cuda12"),
        (4, (12, 4), "compiler, is too old"),
    ],
)
def test_each_gpu_is_checked_by_itself(monkeypatch, number, compiler, reason):
    with gpu.installed(devices=5) as cupy:
        monkeypatch.setattr("gpu_inpaint.backends.selfcheck.kernel_results", lambda _: {})
        assert backends.cuda_fault() is None
        monkeypatch.setattr(cupy.cuda.nvrtc, "getVersion", lambda: compiler)
        with cupy.cuda.Device(number):
            image = cupy.asarray(IMAGE)
        with pytest.raises(RuntimeError, match=reason):
            inpaint(image, MASK, backend="cuda")
        assert backends.cuda_fault() is None


def test_auto_is_silent_without_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("gpu_inpaint.backends.routing.crossover", lambda: 0)
    monkeypatch.setattr("gpu_inpaint.backends.routing.START_UP_WORK", 0)
    with warnings.catch_warnings(action="error"):
        assert_array_equal(inpaint(IMAGE, MASK), inpaint(IMAGE, MASK, backend="cpu"))
    with pytest.raises(RuntimeError, match="CuPy is not installed"):
        backends.get_backend("cuda")
