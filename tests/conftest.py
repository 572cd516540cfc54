import contextlib
import signal

import pytest
from emulator import fake_cupy

# A shell's background job ignores Ctrl-C, and the commands that we start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=["cpu", "emulated", "emulated backwards", pytest.param("cuda", marks=pytest.mark.gpu)])
def backend(request):
    """The name of each backend that must agree with `numpy`."""
    emulated = request.param.startswith("emulated")
    with fake_cupy.installed("backwards" in request.param) if emulated else contextlib.nullcontext():
        yield "cuda" if emulated else request.param


@pytest.fixture
def cupy():
    with fake_cupy.installed() as module:
        yield module


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
