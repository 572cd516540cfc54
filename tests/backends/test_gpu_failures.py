"""Under `auto`, no failure of a GPU fails an image."""

import warnings

import pytest
from emulator import gpu
from emulator.gpu import MockGpu
from images import box, texture
from numpy.testing import assert_array_equal

from gpu_inpaint import backends, inpaint
from gpu_inpaint.backends import health, routing
from gpu_inpaint.backends.cuda import sharing
from gpu_inpaint.methods.base import Method

IMAGE = texture((24, 28, 3))
MASK = box(IMAGE.shape, 10, 12, 3, 3)
FULL, FORKED, BUSY, LOST, WATCHDOG = STATUSES = 2, 3, 46, 700, 702


@pytest.fixture(autouse=True)
def all_gains_on_the_gpu(monkeypatch):
    monkeypatch.setattr("gpu_inpaint.backends.selfcheck.kernel_results", lambda _: {})
    monkeypatch.setattr(routing, "crossover", lambda: 0)


def warnings_of_a_right_fill(method="auto", image=IMAGE, mask=MASK):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = inpaint(image, mask, method=method)
    assert_array_equal(result, inpaint(image, mask, method=method, backend="cpu"))
    # CuPy has one of its own, on a lack of pinned memory.
    return [str(warning.message) for warning in caught if "pinned memory" not in str(warning.message)]


def uses_the_gpu():
    MockGpu.launches.clear()
    assert not warnings_of_a_right_fill()
    return bool(MockGpu.launches)


@pytest.mark.parametrize(("method", "pooled"), [("auto", True), ("criminisi", False)])
def test_the_driver_fails_at_each_call_in_turn(method, pooled, monkeypatch):
    """The statuses take turns, and a function's first call gets them all."""
    monkeypatch.setenv(sharing.WORKER_VARIABLE, "1/2")
    with gpu.installed(pooled=pooled):
        for _ in range(2):
            MockGpu.calls.clear()
            assert not warnings_of_a_right_fill(method)
        calls = list(MockGpu.calls)
        assert {"setDevice", "memcpyAsync", "launchKernel", "streamSynchronize"} <= set(calls)
        for number, name in enumerate(calls):
            for status in STATUSES if calls.index(name) == number else [STATUSES[number % len(STATUSES)]]:
                routing.forget_fills()
                with gpu.failing(status, from_call=number):
                    count = len(warnings_of_a_right_fill(method))
                    has_failed = len(MockGpu.calls) > number  # CuPy polls its events more or less often
                    assert count == has_failed, (number, name, status)


@pytest.mark.parametrize("status", STATUSES)
def test_the_driver_fails_while_the_gpu_is_started(status):
    with gpu.installed(pooled=True):
        warnings_of_a_right_fill()
        first_launch = MockGpu.calls.index("launchKernel")
        # Each kernel is looked up in the same way.
        numbers = [n for n in range(first_launch) if MockGpu.calls[: n + 1].count(MockGpu.calls[n]) <= 2]
    for number in numbers:
        with gpu.installed(pooled=True), gpu.failing(status, from_call=number):
            assert len(warnings_of_a_right_fill()) == 1, number


@pytest.mark.parametrize(
    ("status", "words", "passes"),
    [
        (FULL, "no free memory", True),
        (BUSY, "busy", True),
        (FORKED, "forked", False),
        (WATCHDOG, "watchdog", False),
        (LOST, "kernels fail", False),
    ],
)
@pytest.mark.parametrize("from_call", [0, 80], ids=["at the start", "in a fill"])
def test_the_gpu_is_tried_again_only_if_the_cause_can_pass(
    cupy, monkeypatch, status, words, passes, from_call
):
    now = [0.0]
    monkeypatch.setattr(health, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    with gpu.failing(status, from_call):
        [warning] = warnings_of_a_right_fill()
        now[0] += health.FIRST_PAUSE
        assert words in warning and not warnings_of_a_right_fill()
    now[0] += health.FIRST_PAUSE
    assert not uses_the_gpu(), "the second pause is longer"
    now[0] += health.FIRST_PAUSE
    assert uses_the_gpu() == passes


@pytest.mark.parametrize("status", [FULL, BUSY])
def test_the_cuda_backend_names_a_passing_cause_and_does_not_remember_it(cupy, monkeypatch, status):
    monkeypatch.setenv(sharing.WORKER_VARIABLE, "1/2")
    with gpu.failing(status, from_call=0):
        assert backends.cuda_fault().may_pass
    for name in ("setDevice", "moduleLoadData"):
        with gpu.failing(status, only=name), pytest.raises(RuntimeError, match="not available: the GPU"):
            inpaint(IMAGE, MASK, backend="cuda")
    assert_array_equal(inpaint(IMAGE, MASK, backend="cuda"), inpaint(IMAGE, MASK, backend="cpu"))


def test_the_crops_in_flight_all_move_to_the_cpu(monkeypatch):
    monkeypatch.setattr(Method, "_max_whole_pixels", 0)
    monkeypatch.setattr("gpu_inpaint.crops.atlas._SIDE", 1)  # an atlas for every second speck
    image, mask = texture((40, 900, 3)), box((40, 900), 0, 0, 0, 0)
    mask[20, 20::100] = True
    with gpu.installed(pooled=True), gpu.failing(WATCHDOG, only="streamSynchronize"):
        assert len(warnings_of_a_right_fill("auto", image, mask)) == 1
        assert MockGpu.calls.count("streamSynchronize") <= 4, "the later windows are not even tried"


def test_an_error_of_the_callers_own_is_not_blamed_on_the_gpu(cupy):
    def stop(done, total):
        if MockGpu.launches:
            raise RuntimeError("stop")

    with pytest.raises(RuntimeError, match="stop"):
        inpaint(IMAGE, MASK, progress=stop)
    assert uses_the_gpu()


def test_the_warning_names_the_callers_line(cupy):
    with gpu.failing(LOST, from_call=80), pytest.warns(RuntimeWarning) as caught:
        inpaint(IMAGE, MASK)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("method", ["auto", "criminisi"])
def test_a_repeated_fill_allocates_nothing(method):
    with gpu.installed(pooled=True):
        inpaint(IMAGE, MASK, method)
        MockGpu.counts.clear()
        inpaint(IMAGE, MASK, method)
        assert MockGpu.counts["launches"] and not MockGpu.counts["allocations"]


def test_beyond_a_limit_our_memory_is_handed_back_but_never_the_callers(monkeypatch):
    monkeypatch.setattr(sharing, "MAX_KEPT_BYTES", 0)
    with gpu.installed(pooled=True) as cupy:
        pool = cupy.get_default_memory_pool()
        cupy.empty(1 << 20), cupy.cuda.alloc_pinned_memory(1 << 20)
        held = pool.total_bytes()
        assert uses_the_gpu() and pool.total_bytes() == held
        MockGpu.counts.clear()
        cupy.empty(1 << 20), cupy.cuda.alloc_pinned_memory(1 << 20)
        assert not MockGpu.counts["allocations"]
