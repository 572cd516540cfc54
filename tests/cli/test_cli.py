"""The commands, as a user meets them."""

import io
import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from commands import process, run
from emulator import gpu
from images import box, damaged, texture
from numpy.testing import assert_array_equal
from PIL import Image
from skimage import data
from systems import IS_WINDOWS, needs_signals

from gpu_inpaint import inpaint
from gpu_inpaint.backends import cpu
from gpu_inpaint.cli.terminal import printable
from gpu_inpaint.diagnostics.charts import verdicts_of
from gpu_inpaint.io.storage import MAX_PIXELS
from gpu_inpaint.methods import Criminisi
from gpu_inpaint.methods.names import METHODS

IMAGE = texture()
MASK = box(IMAGE.shape, 14, 20, 10, 13)
FILL = "fill", "in.png", "--mask", "mask.png", "-o", "out.png", "--backend", "cpu"
BENCH = "bench", "--size", 64, "--method", "criminisi"


@pytest.fixture(autouse=True)
def files(here):
    for name, pixels in {"truth.png": IMAGE, "in.png": damaged(IMAGE, MASK), "mask.png": MASK}.items():
        Image.fromarray(pixels).save(name)


def test_fill_with_a_method_and_its_options():
    finished = run(*FILL, "--method", "criminisi", "--option", "patch-size=5", "--option", "amoeba=true")
    assert (finished.status, finished.err) == (0, "")
    assert "out.png: filled 6.25% of the image" in finished.out
    expected = inpaint(IMAGE, MASK, Criminisi(patch_size=5, amoeba=True), backend="cpu")
    assert_array_equal(Image.open("out.png"), expected)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--method", "telea"], 2, "method must be one of"),
        (["--method", "criminisi", "--option", "patch_size=4"], 2, "must be an odd number"),
        (["--option", "size=4"], 2, "auto has no option 'size'"),
        (["--option", "size"], 2, "NAME=VALUE"),
        (["--box", "1,2,3"], 2, "X,Y,W,H"),
        (["--memory", "lots"], 2, "such as 500M"),
        (["--backend", "gpu"], 2, "backend must be"),
        (["--mask", "none.png"], 2, "does not exist"),
        (["-o", "out.psd"], 2, "cannot write this kind"),
        (["-o", "truth.png"], 1, "pass --overwrite"),
        (["--memory", "1.5MB"], 1, "needs 9 MB of memory, and the budget is 1 MB"),
    ],
)
def test_a_mistake_gets_a_message_and_a_status(flags, status, message):
    finished = run(*FILL, *flags)
    assert (finished.status, finished.out, Path("out.png").exists()) == (status, "", False)
    assert message in finished.err


def test_a_name_cannot_command_the_terminal():
    _, out, err = run(*FILL, "-o", "a\x1b[2J\n.png")
    assert f"a\\x1b[2J\\n.png: {'cannot be written' if IS_WINDOWS else 'filled'}" in out + err


def test_help_imports_no_numerical_library_and_states_the_real_defaults():
    command = [sys.executable, "-X", "importtime", *process("fill", "--help")[1:]]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "numpy" not in done.stderr
    assert all(word in done.stdout for word in [str(MAX_PIXELS), *METHODS])


def test_a_default_fill_imports_no_other_method():
    command = [sys.executable, "-X", "importtime", *process(*FILL)[1:]]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "gpu_inpaint.methods.patchmatch" in imported and "gpu_inpaint.methods.exemplar" not in imported


@needs_signals
def test_a_terminal_shows_the_time_left_and_ctrl_c_writes_nothing():
    Image.fromarray(texture((300, 300, 3))).save("in.png")
    screen, terminal = os.openpty()
    command = process("fill", "in.png", "--box", "50,50,200,200", "-o", "out.png", "--method", "criminisi")
    shown, environment = b"", os.environ | {"TERM": "xterm"}
    with subprocess.Popen([*command, "--backend", "numpy"], stderr=terminal, env=environment) as running:
        os.close(terminal)
        while b"left" not in shown:
            shown += os.read(screen, 4096)
        running.send_signal(signal.SIGINT)
    os.close(screen)
    assert (running.returncode, len(list(Path().iterdir()))) == (130, 3)


def test_compare():
    finished = run("compare", "in.png", "--mask", "mask.png", "--truth", "truth.png", "--backend", "cpu")
    header, *rows, _ = finished.out.splitlines()
    assert "hole PSNR" in header and [row.split()[0] for row in rows] == list(METHODS)
    error = np.mean((inpaint(IMAGE, MASK, backend="cpu")[MASK] - IMAGE[MASK].astype(float)) ** 2)
    assert float(rows[0].split()[2]) == pytest.approx(10 * np.log10(255**2 / error), abs=1e-3)
    assert Image.open("compare.png").size == (3 * 212 - 4, 3 * 186)


def test_demo():
    assert run("demo", "--backend", "cpu").status == 0
    sheet = np.array(Image.open("demo.png"))
    before, after = sheet[26:426, :600], sheet[26:426, 604:]
    assert sheet[600:700, 295:310, 0].mean() > 140 > 90 > sheet[600:700, 899:914, 0].max()  # the rocket
    dusty, cleaned = (np.mean((image - data.coffee().astype(float)) ** 2) for image in (before, after))
    assert cleaned < dusty / 3


def test_doctor_with_a_gpu_without_one_and_with_a_wrong_one(cupy, monkeypatch):
    finished = run("doctor")
    assert (finished.status, finished.out.count("equals numpy")) == (0, 2 * 26 + 2)
    assert finished.out.count("a whole fill: equals the record") == 3
    monkeypatch.setattr("gpu_inpaint.backends.cuda.vote", lambda *_: None)
    finished = run("doctor")
    assert finished.status == 1 and "vote: DIFFERS FROM numpy" in finished.out
    monkeypatch.setattr(cupy.cuda.runtime, "driverGetVersion", lambda: 0)
    finished = run("doctor")
    assert finished.status == 0 and "cuda: there is no NVIDIA driver\n  fix: install one" in finished.out


@pytest.mark.portability
def test_doctor_finds_a_fault_that_all_backends_share(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    finished = run("doctor")
    assert (finished.status, finished.out.count("a whole fill: equals the record")) == (0, 2)
    # OpenCV 4 once turned the curves black in this way.
    monkeypatch.setattr(
        "gpu_inpaint.methods.patchmatch.structure.curve_drawing._joined", lambda first, *_: 0 * first.samples
    )
    finished = run("doctor")
    assert (finished.status, finished.out.count("a whole fill: DIFFERS FROM the record")) == (1, 2)
    assert "DIFFERS FROM numpy" not in finished.out and "delete" not in finished.out


def test_bench_without_a_gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    finished = run(*BENCH)
    assert "cuda is absent: CuPy is not installed" in finished.out and "numpy / cpu" in finished.out
    results = json.loads(Path("bench.json").read_text())
    assert (results["version"], results["hardware"]["gpu"], len(results["rows"])) == (1, None, 6)
    assert all(row["seconds"].keys() == {"numpy", "cpu"} for row in results["rows"])
    assert Image.open("bench.png").format == "PNG"
    stored = json.loads(Path(__file__).with_name("bench-version-1.json").read_text())
    assert results.keys() >= stored.keys() and results["hardware"].keys() >= stored["hardware"].keys()
    assert results["rows"][0].keys() >= stored["rows"][0].keys()


def test_bench_times_a_gpu_by_the_wall_clock_until_its_work_is_done(cupy, monkeypatch):
    # On this clock, time passes only while the host waits for a stream.
    clock = mock.Mock(perf_counter=lambda: gpu.MockGpu.counts["waits"] + 1e-3 * next(ticks))
    ticks = itertools.count()
    monkeypatch.setattr("gpu_inpaint.diagnostics.benchmark.time", clock)
    monkeypatch.setattr("gpu_inpaint.diagnostics.benchmark._SECONDS_EACH", 0)
    printed = run(*BENCH).out
    assert "cpu / cuda" in printed and "criminisi: the CPU still wins at 64 x 64 pixels" in printed
    rows = json.loads(Path("bench.json").read_text())["rows"]
    assert {row["kind"] for row in rows} == {"kernel", "transfer", "method"}
    assert min(row["seconds"]["cuda"] for row in rows) >= 1 and rows[-1]["seconds"]["cuda"] > 3


def test_doctor_names_a_gpu_that_crashes_with_the_kernel_and_the_whole_message(cupy, monkeypatch):
    monkeypatch.setattr("gpu_inpaint.backends.cuda.vote", mock.Mock(side_effect=RuntimeError("one\ntwo")))
    finished = run("doctor")
    assert finished.status == 1 and "    one\n    two\n    It happened in vote.\n" in finished.out
    assert "gpu: Emulated GPU, 8 GB, sm_86" in finished.out and f"cupy: {cupy.__version__}" in finished.out
    assert "nvrtc: 12." in finished.out


def test_bench_times_nothing_that_disagrees(monkeypatch):
    monkeypatch.setattr(cpu, "vote", lambda *_: None)
    finished = run(*BENCH)
    assert finished.status == 1 and "cpu and numpy disagree on vote" in finished.err
    assert not Path("bench.json").exists()


def test_bench_names_the_size_from_which_the_gpu_always_wins():
    times = {128: 0.5, 256: 2, 512: 0.9, 1024: 0.2}
    rows = [
        {"kind": "method", "name": "auto", "size": size, "seconds": {"cpu": 1, "cuda": gpu}}
        for size, gpu in times.items()
    ]
    assert verdicts_of({"rows": rows}) == ["auto: the GPU wins from 512 x 512 pixels on"]


def test_only_characters_that_could_mislead_a_terminal_are_escaped(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "utf-8"))
    for name in ("9.41\u202fAM", "\u732b\u3000\u5199", "\u0633\u200c\u0647", "a\xa0b", "\U0001fae9"):
        assert printable(name) == name
    assert printable("a\x1b[2J\n\x9b\u202e\udcff") == r"a\x1b[2J\n\x9b\u202e\udcff"
