"""Checks whole fills, and then times real work on the GPU, on all cores and on one."""

import contextlib
import datetime
import re
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import cv2

from ..utils.errors import describe
from ..utils.progress import Progress
from ..utils.threads import thread_count, use_threads
from .checkup import check_backends
from .hardware import hardware
from .real_work import Work, real_work

VERSION = 1
GPU, ALL_CORES, ONE_CORE = COLUMNS = "gpu", "all cores", "one core"
Report = dict[str, Any]


def run_report(pixels: int, repeats: int, save: Callable[[Report], object], progress: Progress) -> Report:
    """Return the record that docs/gpu.md describes. It is saved before each step, since one may crash."""
    report: Report = {
        "version": VERSION,
        "time": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "hardware": hardware(),
        "packages": _packages(),
        "unfinished": None,
        "checks": [],
        "rows": [],
        "failures": [],
    }

    @contextlib.contextmanager
    def step(name: str) -> Iterator[None]:
        report["unfinished"] = name
        save(report)
        try:
            yield
        except Exception as error:  # whatever it is, it is what the report is for
            report["failures"].append(f"{name}: {describe(error)}")
        report["unfinished"] = None

    columns: list[str] = []
    with step("checking the backends"):
        findings = check_backends()
        report["checks"] = [
            line for finding in findings for line in finding.lines() if "equals numpy" not in line
        ]
        report["failures"] += [f"{each.backend}: {each.fault}" for each in findings if each.is_broken]
        works = {finding.backend for finding in findings if finding.fault is None}
        columns = [column for column in COLUMNS if _backend_of(column) in works]
    with tempfile.TemporaryDirectory() as scratch:
        all_work: list[Work] = []
        with step("making the images"):
            all_work = real_work(pixels, Path(scratch))
        for number, work in enumerate(all_work):
            row: Report = {"name": work.name, "seconds": {}, "checksums": {}}
            report["rows"].append(row)
            for column in columns:
                progress(number, len(all_work))
                with step(f"{work.name}, on {column}"):
                    row["checksums"][column], row["seconds"][column] = _measured(work, column, repeats)
            if len(set(row["checksums"].values())) > 1:
                report["failures"].append(f"{work.name}: the results differ, so its times mean nothing")
                row["seconds"] = {}
    save(report)
    return report


def _backend_of(column: str) -> str:
    return "cuda" if column == GPU else "cpu"


def _measured(work: Work, column: str, repeats: int) -> tuple[str, list[float]]:
    """Return the result's checksum, and the seconds of each run after a first that loads and allocates."""
    threads, opencv_threads = 1 if column == ONE_CORE else thread_count(), cv2.getNumThreads()
    cv2.setNumThreads(min(threads, opencv_threads))
    try:
        with use_threads(threads):
            checksum, seconds = work.run(_backend_of(column)), []
            for _ in range(repeats):
                start = time.perf_counter()
                again = work.run(_backend_of(column))
                seconds.append(time.perf_counter() - start)
                if again != checksum:
                    raise RuntimeError("the result differs from one run to the next")
    finally:
        cv2.setNumThreads(opencv_threads)
    return f"{checksum:08x}", seconds


def _packages() -> dict[str, str]:
    """Return the version of each package that takes part in a fill. The user's others stay private."""
    ours = (
        re.split(r"[^\w.-]", each)[0]
        for each in metadata.requires("gpu-inpaint") or ()
        if "extra" not in each
    )
    prefixes = (*ours, "cupy", "nvidia-cuda", "cuda-")
    found = {each.name.lower(): each.version for each in metadata.distributions() if each.name}
    return {name: found[name] for name in sorted(found) if name.startswith(prefixes)}


def markdown_of(report: Report) -> str:
    lines = ["# gpu-inpaint report", ""]
    failures = report["failures"] + [
        f"{name}: it did not finish" for name in filter(None, [report["unfinished"]])
    ]
    if failures:
        lines += ["## Failures", "", *_as_code(failures)]
    lines += [
        "## Times",
        "",
        "Each cell has the median in seconds, and the shortest and the longest run.",
        "",
    ]
    lines += ["| Work | GPU | All cores | One core | All cores / GPU |", "|---|--:|--:|--:|--:|"]
    lines += [f"| {' | '.join(_cells_of(row))} |" for row in report["rows"]]
    lines += ["", "## Checks", "", *_as_code(report["checks"]), "## Versions", ""]
    versions = report["hardware"] | report["packages"]
    return "\n".join(lines + _as_code([f"{name}: {value or 'none'}" for name, value in versions.items()]))


def _cells_of(row: Report) -> list[str]:
    seconds = row["seconds"]
    medians = {column: statistics.median(runs) for column, runs in seconds.items()}
    times = {
        column: f"{medians[column]:.3f} ({min(runs):.3f} to {max(runs):.3f})"
        for column, runs in seconds.items()
    }
    gain = f"{medians[ALL_CORES] / medians[GPU]:.2f}" if {GPU, ALL_CORES} <= set(medians) else "-"
    return [row["name"], *(times.get(column, "-") for column in COLUMNS), gain]


def _as_code(texts: list[str]) -> list[str]:
    """Indent each line, so that no message is read as markup."""
    return [f"    {line}" for text in texts for line in text.splitlines()] + [""]
