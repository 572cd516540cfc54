"""The `inpaint_folder` function, which plans, skips what is done, runs the rest and records each result."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any

from ..backends import most_gpu_workers
from ..io import storage
from ..io.formats import checked_suffix, format_named
from ..masks.labels import holds_many_images
from ..masks.saving import write_mask
from ..masks.sources.dust import Dust
from ..masks.sources.objects import PEAK_MEMORY
from ..methods.base import Method
from ..models.inpainter import forget_inpainter, memory_for
from ..models.weights import fetch_for_selecting
from ..objects.found import FoundObject
from ..options import checked_options, masks_in
from ..pipeline.process_file import ReferenceShare, Task
from ..pipeline.references import check_prefill
from ..pipeline.save import is_original
from ..utils.checks import check_callback, checked_flag, checked_path, checked_whole
from ..utils.errors import describe, warn_the_caller
from ..utils.keywords import as_typed, uses_flags
from ..utils.memory import default_budget
from ..utils.progress import Progress
from ..utils.threads import thread_count
from . import report
from .cluster import run_on_cluster
from .job import Job, Outcome, failure, owner_of
from .local import Jobs, Outcomes, run_locally
from .neighbours import MAX_NEIGHBOURS, neighbours_of
from .pairing import Pair, find_pairs, mask_names_for, output_name
from .reviews import SavedReview, find_review, read_review, review_command

_ROOM_FOR_IMAGE = 300_000_000  # bytes
Append = Callable[[str, report.Record], None]


@dataclasses.dataclass(frozen=True, slots=True)
class BatchResult:
    """What became of one image."""

    picture: str  # the image's path within the folder
    status: str  # "done", "skipped", "failed", or in a dry run "planned"
    mask: str | None = None  # the first of `masks`
    error: str | None = None
    notes: tuple[str, ...] = ()
    marks: int | None = None  # how many `mask_dust` and `mask_cracks` filled, if it was done in this run
    held: int | None = None  # how many doubtful marks await a review, also from an earlier run
    masks: tuple[str, ...] = ()
    found: tuple[FoundObject, ...] | None = None  # by `select` and `remove`, if it was done in this run
    references: tuple[ReferenceShare, ...] = ()  # if it was done in this run


def inpaint_folder(
    folder: str | os.PathLike[str],
    mask: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None,
    out: str | os.PathLike[str],
    method: str | Method = "auto",
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    format: str | None = None,
    keep_masks: bool = False,
    neighbours: int = 0,
    progress: Progress | None = None,
    **options: Any,
) -> list[BatchResult]:
    """Fill every image in a folder and its subfolders. Call it again to resume an interrupted run.

    Parameters
    ----------
    folder, out : path
        The input and the output folder. The output gets the same subfolders as the input.
    mask : path, list of paths or None
        One mask for all images, a COCO or CVAT file, or a folder of masks that are named like the images.
        With None, an option selects the pixels, or else the file NAME_mask beside each image does.
    jobs : int, optional
        The number of worker processes. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler whose workers see the same files.
    dry_run : bool
        Return the plan, and write nothing.
    format : str, optional
        The extension of every output, such as "jpg". By default each image keeps its own.
    keep_masks : bool
        Write the mask of each image beside its result, as NAME_mask.png.
    neighbours : int
        Use so many images before and after each one, by name and within its subfolder, as its references.
    progress : callable, optional
        It is called with the number of images that are finished, and their total.
    method, **options
        These are as for `inpaint_file`, but `sketch` may also be a folder of sketches named like the images.

    Returns
    -------
    list of BatchResult
        The results are sorted by name. Each has `picture`, `status`, `mask`, `masks`, `error`, `notes`,
        `marks`, `held`, `found` and `references`. An image that fails raises no exception.

    Raises
    ------
    TypeError, ValueError
        If an argument is wrong, a mask is ambiguous or two outputs collide. No work has been done then.
    OSError
        If the report cannot be written, or the scheduler is lost.
    """
    check_callback(progress)
    batch = Batch(folder, mask, out, method, jobs, scheduler, options, format, keep_masks, neighbours)
    results = []
    with contextlib.closing(batch.plan() if checked_flag("dry_run", dry_run) else batch.run()) as finished:
        for result in finished:
            results.append(result)
            if progress:
                progress(len(results), len(batch.pairs))
    return sorted(results, key=lambda result: result.picture)


class Batch:
    """The work on one folder. Creating it checks the arguments and pairs the files."""

    def __init__(
        self,
        folder: Any,
        mask: Any,
        out: Any,
        method: Any,
        jobs: Any,
        scheduler: Any,
        options: dict[str, Any],
        format: Any = None,
        keep_masks: Any = False,
        neighbours: Any = 0,
    ) -> None:
        self.options = checked_options(method, options, has_mask=True)
        self.jobs = None if jobs is None else checked_whole(as_typed("jobs"), jobs, 1, 1024)
        if not isinstance(scheduler, str | None):
            raise TypeError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
        if scheduler and jobs:
            both = f"{as_typed('jobs')} or {as_typed('scheduler')}"
            raise ValueError(f"give {both}, not both: a cluster has its own workers")
        self.scheduler = scheduler
        self.suffix = None if format is None else checked_suffix(format)
        self.folder = Path(checked_path("folder", folder)).resolve()
        self.out = Path(checked_path("out", out)).resolve()
        masks = [Path(checked_path("mask", each)).resolve() for each in masks_in(mask)]
        self.shares_mask = any(each.is_file() and not holds_many_images(each) for each in masks)
        self.pairs = {
            pair.name: pair
            for pair in find_pairs(self.folder, masks, self.out, self.suffix, self.options, warn_the_caller)
        }
        reach = checked_whole(as_typed("neighbours"), neighbours, 0, MAX_NEIGHBOURS)
        self.neighbours = neighbours_of(self.pairs.values(), self.folder, reach)
        check_prefill(self.options)
        forget_inpainter()  # only the workers need it
        self.keep_masks = checked_flag("keep_masks", keep_masks)
        self.mask_names = mask_names_for([output_name(name, self.suffix) for name in self.pairs])

    def plan(self) -> Generator[BatchResult, None, None]:
        past_runs = report.PastRuns(self.out)
        for pair in self.pairs.values():
            try:
                yield self._plan_for(pair, past_runs)
            except (ValueError, OSError) as error:
                yield _result(pair, "failed", error=describe(error))

    def _plan_for(self, pair: Pair, past_runs: report.PastRuns) -> BatchResult:
        """Decide what to do with an image. Raise ValueError if it cannot be done."""
        task, advice = self._task(pair, past_runs), f"pass {as_typed('overwrite', True)} to replace it"
        if pair.refusal:
            raise ValueError(pair.refusal)
        if _review_that_saved(task):
            return _result(pair, "skipped")
        state = past_runs.state_of(pair.name, task)
        if state == report.CURRENT:
            record = past_runs.record_of(pair.name, task.out) or {}
            return _result(pair, "skipped", held=record.get("held"))
        if state == report.FOREIGN and not self.options.overwrite:
            raise ValueError(f"its output exists and was not written by this batch; {advice}")
        if task.kept_mask and os.path.lexists(task.kept_mask):
            if any(is_original(task.kept_mask, mask) for mask in task.masks):
                raise ValueError("its mask is an input, and would be replaced by the one that is kept")
            if not (self.options.overwrite or past_runs.has_kept(pair.name, task.kept_mask)):
                raise ValueError(f"{task.kept_mask.name} exists and was not written by this batch; {advice}")
        return _result(pair, "planned")

    def run(self) -> Generator[BatchResult, None, None]:
        """Yield the results as they come. Closing the generator stops the workers."""
        workers = self._worker_count()
        self.out.mkdir(parents=True, exist_ok=True)
        with report.appending(self.out) as append:
            past_runs, planned = report.PastRuns(self.out), []
            try:
                self._remove_partials()
                for result in self.plan():
                    if result.status == "planned":
                        planned.append(result.picture)
                    elif result.error:
                        yield self._finish(result.picture, failure(result.error), append, past_runs)
                    else:
                        _keep_reviewed_mask(self._task(self.pairs[result.picture], past_runs))
                        yield result
                if planned:
                    if self.options.objects.is_given and not self.scheduler:
                        fetch_for_selecting(self.options.objects.models)
                    jobs = self._jobs(planned, past_runs)
                    with contextlib.closing(self._outcomes(jobs, min(workers, len(planned)))) as outcomes:
                        for name, outcome in outcomes:
                            yield self._finish(name, outcome, append, past_runs)
            finally:
                self._remove_partials()

    def _worker_count(self) -> int:
        """Return how many workers to start. With `cuda`, each of them needs room on a GPU."""
        usual = thread_count()
        if self.options.backend == "cuda" and not self.scheduler:
            usual = min(usual, most_gpu_workers())
        for_models = PEAK_MEMORY * self.options.objects.is_given
        for_models += memory_for(Path(self.options.model)) if self.options.model else 0
        if for_models:  # each worker loads them for itself
            memory = self.options.memory or default_budget()
            return min(self.jobs or usual, max(1, memory // (for_models + _ROOM_FOR_IMAGE)))
        return self.jobs or usual

    def _jobs(self, names: list[str], past_runs: report.PastRuns) -> Jobs:
        """Yield the jobs. A file's size stands for its work, which only reading it would tell exactly."""
        sizes = [_size_of(self.folder / name) for name in names]
        left = sum(sizes)
        for name, size in zip(names, sizes, strict=True):
            yield Job(name, self._task(self.pairs[name], past_runs), left / size, uses_flags.get())
            left -= size

    def _task(self, pair: Pair, past_runs: report.PastRuns) -> Task:
        masks = tuple(map(Path, pair.masks))
        out = self.out / output_name(pair.name, self.suffix)
        format = format_named(out) if self.suffix else None
        options = dataclasses.replace(self.options, sketch=pair.sketch)
        review = find_review([self.out, self.folder], pair.name) if options.uses(Dust) else None
        kept_mask = self.out / self.mask_names[output_name(pair.name, self.suffix)]
        kept_mask = kept_mask.with_suffix(".tif") if options.all_pages else kept_mask
        # A mask that was kept once is renewed with its result, or it would be a false record.
        is_kept = self.keep_masks or past_runs.has_kept(pair.name, kept_mask)
        task = Task(self.folder / pair.name, masks, out, options, self.shares_mask, format, review)
        task = task._replace(neighbours=self.neighbours.get(pair.name, ()))
        return task._replace(kept_mask=kept_mask) if is_kept else task

    def _outcomes(self, jobs: Jobs, workers: int) -> Outcomes:
        if self.scheduler:
            return run_on_cluster(jobs, self.scheduler)
        return run_locally(jobs, workers, self.options.memory or default_budget())

    def _finish(self, name: str, outcome: Outcome, append: Append, past_runs: report.PastRuns) -> BatchResult:
        """Record an outcome and then name its output, so that a crash leaves no output without a record."""
        pair, record = self.pairs[name], outcome.record
        task = self._task(pair, past_runs)
        how = {"review": review_command(self.folder, self.out, self.options)} if record.get("held") else {}
        append(name, record | how)
        if outcome.partial:
            try:
                ours = past_runs.state_of(name, task) in (report.OUTDATED, report.CURRENT)
                # The mask comes first, since the result is the sign that an image is done.
                if outcome.partial_mask and task.kept_mask:
                    storage.publish(outcome.partial_mask, task.kept_mask, overwrite=True)
                storage.publish(outcome.partial, task.out, self.options.overwrite or ours)
            except OSError as error:
                return self._finish(name, failure(describe(error)), append, past_runs)
        notes = tuple(record.get("notes", ()))
        counts = {"marks": record.get("marks"), "held": record.get("held")}
        found = tuple(FoundObject(**each) for each in record["found"]) if "found" in record else None
        references = tuple(ReferenceShare(**each) for each in record.get("references", ()))
        return _result(
            pair,
            record["status"],
            error=record["error"],
            notes=notes,
            found=found,
            references=references,
            **counts,
        )

    def _remove_partials(self) -> None:
        for folder, owner in {((self.out / name).parent, owner_of(name)) for name in self.pairs}:
            for partial in storage.partials_in(folder, owner):
                partial.unlink(missing_ok=True)


def _result(pair: Pair, status: str, **fields: Any) -> BatchResult:
    return BatchResult(pair.name, status, next(iter(pair.masks), None), masks=pair.masks, **fields)


def _review_that_saved(task: Task) -> SavedReview | None:
    """Return the image's review if the output is what the editor saved, which a batch leaves alone."""
    review = read_review(task.review, task.path) if task.review else None
    return review if review and review.has_saved(task.out) else None


def _keep_reviewed_mask(task: Task) -> None:
    """Write the mask of a result that the editor saved. It fills only the first page of a stack."""
    path = task.kept_mask and task.kept_mask.with_suffix(".png")
    if path and not os.path.lexists(path) and (review := _review_that_saved(task)):
        write_mask(review.filled_mask(), path, overwrite=False)


def _size_of(path: Path) -> int:
    with contextlib.suppress(OSError):  # its worker says what is wrong
        return max(1, path.stat().st_size)
    return 1
