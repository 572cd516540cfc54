"""The report checks, times and is written, whatever fails."""

import json
import sys
from pathlib import Path
from unittest import mock

import pytest
from commands import run
from emulator.gpu import MockGpu

from gpu_inpaint.backends.cuda.diagnosis import disagreement
from gpu_inpaint.diagnostics import gpu_report, real_work
from gpu_inpaint.diagnostics.checkup import Finding
from gpu_inpaint.diagnostics.real_work import Work
from gpu_inpaint.utils.threads import thread_count, use_threads

pytestmark = pytest.mark.usefixtures("here")

BRIEF = "report", "--megapixels", 0.01, "--repeats"


def written():
    return json.loads(Path("gpu-report.json").read_text()), Path("gpu-report.md").read_text()


def report_of(*works, gpu_fault=None):
    findings = [Finding("cpu", {}), Finding("cuda", {}, gpu_fault)]
    with mock.patch.multiple(gpu_report, check_backends=lambda: findings, real_work=lambda *_: works):
        return run(*BRIEF, 2)


def test_without_a_gpu_it_times_all_the_work_on_the_cpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(real_work, "_FOLDER_IMAGES", 1)
    assert run(*BRIEF, 1).status == 0
    record, page = written()
    assert (record["version"], record["unfinished"], record["failures"], len(record["rows"])) == (
        1,
        None,
        [],
        9,
    )
    assert all(row["seconds"].keys() == {"all cores", "one core"} for row in record["rows"])
    assert "CuPy is not installed" in page and "a whole fill: equals the record" in page
    assert "scikit-image" in record["packages"] and "pytest" not in record["packages"]
    stored = json.loads(Path(__file__).with_name("report-version-1.json").read_text())
    assert record.keys() >= stored.keys() and record["rows"][0].keys() >= stored["rows"][0].keys()
    assert gpu_report.markdown_of(stored).count(" to ") >= 2
    assert "exists" in run(*BRIEF, 1).err


def test_the_gpu_gets_its_column_and_a_ratio(cupy, here):
    assert report_of(real_work.real_work(10_000, here)[0]).status == 0
    record, page = written()
    assert MockGpu.launches and "Emulated GPU" in page and "| - |" not in page
    assert [len(runs) for runs in record["rows"][0]["seconds"].values()] == [2, 2, 2]


def test_one_core_is_one_thread():
    calls = []
    with use_threads(4):
        report_of(Work("A", lambda backend: calls.append((backend, thread_count())) or 0))
    assert calls == [("cuda", 4)] * 3 + [("cpu", 4)] * 3 + [("cpu", 1)] * 3


def test_failures_are_reported_and_the_rest_goes_on():
    crash = Work("Crash", lambda backend: 1 // (backend == "cpu"))
    unsteady = Work("Race", mock.Mock(side_effect=[0, 1] + [0] * 6))
    assert report_of(crash, Work("Wrong", len), unsteady).status == 1
    record, page = written()
    assert "Crash, on gpu: ZeroDivisionError" in page and "Wrong: the results differ" in page
    assert "Race, on gpu: the result differs from one run to the next" in page
    assert [len(row["seconds"]) for row in record["rows"]] == [2, 0, 2]


def test_a_gpu_that_fails_its_check_is_not_timed():
    fault = disagreement("vote")._replace(details="<b>\n```")
    assert report_of(Work("A", lambda _: 0), gpu_fault=fault).status == 1
    record, page = written()
    assert "gpu" not in record["rows"][0]["seconds"] and "\n        <b>\n        ```\n" in page


def test_if_the_process_dies_the_report_says_where():
    report_of(Work("Fine", lambda _: 0), Work("Fatal", lambda _: sys.exit(139)))
    record, page = written()
    assert "Fatal, on gpu: it did not finish" in page and len(record["rows"][0]["seconds"]) == 3
