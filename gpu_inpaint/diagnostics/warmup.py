"""A process that `precompile` starts. It runs each kernel and method once, which compiles it."""

import contextlib
import sys

import filelock
import numpy as np

from ..api import inpaint
from ..backends import cpu
from ..backends.datatypes import HOLE, KNOWN, SAMPLE_TYPES
from ..backends.interface import COLUMNS
from ..backends.random_inputs import quarter_turns, random_fill, random_layers, random_offsets, random_search
from ..backends.selfcheck import planes_after
from ..core.problem import Problem
from ..crops.extract import whole_unpacked_crop
from ..methods import AngleAware, Criminisi
from ..methods.exemplar.canvas import new_canvas
from ..methods.exemplar.stages import pass_over_near
from ..methods.names import METHODS
from ..methods.patchmatch.structure.edge_tracing import find_ends
from ..methods.patchmatch.structure.layers import find_layers
from ..methods.patchmatch.structure.line_segments import detect_segments
from ..reproducible.interpolation import NEAREST, interpolated
from ..reproducible.resampling import box_blurred
from ..reproducible.splines import smoothing_change
from ..utils.compile_cache import CompileCache, writable_folder
from ..utils.precompile import ALL_JOBS, HOST_JOBS, OTHER_JOBS, done_name, is_done
from ..utils.processes import lower_priority
from ..utils.threads import use_threads

_VARIANTS = {
    "criminisi": Criminisi(amoeba=True),
    "angle-aware": AngleAware(candidates="all", search_radius=8),
}


def work() -> None:
    for job in ALL_JOBS:
        if job == OTHER_JOBS[0]:
            lower_priority()
        _take(job, wait=False)
    for job in ALL_JOBS:  # another process may have died with one in hand
        _take(job, wait=True)


def _take(job: str, wait: bool) -> None:
    done = writable_folder() / done_name(job)
    with contextlib.suppress(filelock.Timeout), filelock.FileLock(f"{done}.lock", timeout=-1 if wait else 0):
        if not is_done(job):
            for name in job.split():
                _run(name)
                if CompileCache.has_failed_to_save:
                    sys.exit(1)  # the caller compiles for itself sooner if we stop
            done.touch()


def _run(name: str) -> None:
    if name in METHODS:
        image = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
        mask = np.pad(np.ones((24, 24), bool), 20)
        inpaint(image, mask, _VARIANTS.get(name, name), backend="cpu")
        if name == "criminisi":  # only a GPU looks ahead
            crop = whole_unpacked_crop(Problem.in_place(image, mask), cpu)
            pass_over_near(new_canvas(crop, 1, 1, None), np.zeros((1, COLUMNS), np.int32))
        for sample_type in SAMPLE_TYPES:
            inpaint(image.astype(sample_type), mask, name, backend="cpu")
    elif name in HOST_JOBS:
        _run_host_functions()
    elif name in ("convolve", "add_enlarged"):
        planes_after(next(step for step in random_layers(0) if step[0] == name), cpu)
    elif name.startswith("search"):
        _search(name)
    else:
        # The features of 8-bit colours have a kernel of their own.
        for dtype in (np.uint8, np.float32) if name == "compute_features" else (np.uint8,):
            planes_after(next(step for step in random_fill(0, dtype) if step[0] == name), cpu)


def _run_host_functions() -> None:
    detect_segments(np.eye(16, dtype=np.uint8) * 255)
    smoothing_change(np.zeros((3, 3, 1)), np.ones((3, 3), bool), np.ones((3, 3)), tension=0)
    hole, colours = np.zeros((48, 48), bool), np.zeros((48, 48, 4), np.uint8)
    hole[16:32, 12:36], colours[24:] = True, 255
    find_ends(colours[..., :3].astype(np.float32), hole)
    find_layers(colours, np.where(hole, HOLE, KNOWN).astype(np.uint8))
    for sample_type in SAMPLE_TYPES:
        image = np.zeros((2, 2, 1), sample_type)
        box_blurred(image, 1)
        interpolated(image, np.zeros(1), NEAREST)


def _search(name: str) -> None:
    source, targets = random_search(0, (250, 250))
    arguments = {"search_dense": (1,), "search_listed": (random_offsets(0),)}
    with use_threads(2):  # so that there are results to merge
        getattr(cpu, name)(cpu.load_source(source), targets, *arguments.get(name, (quarter_turns(3), None)))
