"""Fills a scene: a small one as a single window, a large one sheet by sheet."""

import itertools
import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..backends.interface import MARGIN, MAX_OFFSET, Backend
from ..memory import default_budget, require
from ..methods.base import Method
from ..threads import thread_count, use_threads
from ..window import Run
from .cells import CELL, count_cells
from .pieces import find_pieces
from .scene import Scene, true_in
from .sheets import Sheet, lay_out
from .windows import SheetWindow, whole_window

Progress = Callable[[int, int], object]
Advance = Callable[[int], None]


def fill_regions(
    scene: Scene, method: Method, backend: Backend, seed: int, progress: Progress | None, memory: int | None
) -> None:
    """Nothing is written to `scene.out` before every check has passed."""
    shape = scene.mask.shape
    holes = count_cells(shape, lambda rows: true_in(scene.mask[rows]))
    sources, total = _source_counts(scene, holes), int(holes.sum())
    if total == scene.mask.size:
        raise ValueError("mask covers the whole image, so there is nothing to copy from")
    if total and not sources.any():
        what = "source" if scene.source is not None else "the opaque part of the picture"
        raise ValueError(f"{what} has no pixel outside the mask, so there is nothing to copy from")
    scene.check_finite()
    if total == 0:
        scene.copy_image()
        return

    advance = _counter(total, progress)
    budget = min(memory or default_budget(), backend.free_memory())
    if scene.mask.size <= method._most_whole_pixels() and max(shape) <= MAX_OFFSET - 2 * MARGIN:
        require(_bytes_needed(scene, scene.mask.size, total), budget, "the fill")
        window = whole_window(scene)
        values = method._fill(window, Run(backend, seed, advance))
        advance(total)
        scene.copy_image()
        scene.out[window.hole] = values
        return

    pieces, owners = find_pieces(holes, method._least_context())
    sheets = lay_out(pieces, sources)
    stages = np.array([np.iinfo(np.int8).max, *(piece.stage for piece in pieces)], np.int8)

    def needs(sheet: Sheet) -> int:
        return _bytes_needed(scene, sheet.shape[0] * sheet.shape[1] * CELL * CELL, sheet.pixels)

    def fill(sheet: Sheet, report: Advance) -> None:
        cut = SheetWindow(scene, sheet, owners, stages)
        share = _counter(int(np.count_nonzero(cut.window.hole)), _scaled_to(sheet.pixels, report))
        cut.write(method._fill(cut.window, Run(backend, seed, share)))
        share(cut.window.hole.size)

    require(max(map(needs, sheets)), budget, "the largest hole")
    scene.copy_image()
    for _, group in itertools.groupby(sheets, lambda sheet: sheet.stage):
        stage = sorted(group, key=needs, reverse=True)
        # A GPU is chosen for each thread, so its work stays in the caller's.
        workers = 1 if backend.NAME == "cuda" else min(thread_count(), len(stage), budget // needs(stage[0]))
        _run_all(fill, stage, workers, advance)


def _source_counts(scene: Scene, holes: np.ndarray) -> np.ndarray:
    shape = scene.mask.shape
    if scene.source is not None or scene.visible is not None:
        return count_cells(shape, lambda rows: scene.allowed(rows) & ~true_in(scene.mask[rows]))
    heights, widths = (np.minimum(side - np.arange(0, side, CELL), CELL).astype(np.uint16) for side in shape)
    return np.asarray(np.outer(heights, widths) - holes)


def _bytes_needed(scene: Scene, pixels: int, holes: int) -> int:
    """An upper bound for every method, which a test holds against their allocations."""
    channels = scene.image.shape[2]
    return (8 << 20) + pixels * (40 + 2 * channels * scene.image.itemsize) + holes * (100 + 40 * channels)


def _counter(total: int, progress: Progress | None) -> Advance:
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done = min(done + count, total)
        if progress:
            progress(done, total)

    return advance


def _scaled_to(pixels: int, advance: Advance) -> Progress:
    """Reports a window's progress as that of its own `pixels`, without the overlap."""
    reported = 0

    def progress(done: int, total: int) -> None:
        nonlocal reported
        more = pixels * done // total - reported
        reported += more
        advance(more)

    return progress


def _run_all(
    fill: Callable[[Sheet, Advance], None], sheets: list[Sheet], workers: int, advance: Advance
) -> None:
    """`advance` is called in this thread alone. If it or a worker raises, all stop at their next report."""
    if workers == 1:
        for sheet in sheets:
            fill(sheet, advance)
        return
    reports: queue.SimpleQueue[int | BaseException | None] = queue.SimpleQueue()
    stopped, threads = threading.Event(), thread_count() // workers

    def report(count: int) -> None:
        if stopped.is_set():
            raise InterruptedError
        reports.put(count)

    def work(sheet: Sheet) -> None:
        with use_threads(threads):
            fill(sheet, report)

    pool = ThreadPoolExecutor(workers)
    try:
        for sheet in sheets:
            pool.submit(work, sheet).add_done_callback(
                lambda job: reports.put(None if job.cancelled() else job.exception())
            )
        for _ in sheets:
            while (outcome := reports.get()) is not None:
                if isinstance(outcome, BaseException):
                    raise outcome
                advance(outcome)
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
