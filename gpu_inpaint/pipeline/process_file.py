"""Processes one file: reads it, and writes the same file with only the hole changed."""

import collections
import dataclasses
import statistics
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..crops.driver import NothingToCopy
from ..halo.scan import HaloSegments
from ..halo.warning import find_remnant
from ..io import storage
from ..io.formats import Format, output_format, read_image
from ..io.image_file import ImageFile
from ..masks.hole import MarkCount, as_in_file
from ..masks.saving import append_mask_page, write_mask
from ..models.inpainter import inpainter_in
from ..objects.found import FoundObject
from ..options import Options
from ..prefill import Prefill
from ..utils.errors import Notify, naming, once_each
from ..utils.keywords import as_typed
from ..utils.memory import naming_memory_error
from ..utils.progress import Progress
from ..wraparound.joins import joins_of
from .inpaint_image import inpaint_image
from .load import EMPTY_MASK, Masked, budget_for, check_coverage, masked_page, share_of, solver_for
from .pages import PageInputs, inputs_by_page, naming_page
from .references import ReferenceFile, check_prefill, given_references, objects_named, read_reference
from .save import check_output, is_original, refuse_loss_in, write_image


class ReferenceShare(NamedTuple):
    path: str
    share: float  # of the holes, that this reference gave


@dataclasses.dataclass(frozen=True)
class FileResult:
    """What `inpaint_file` did."""

    masked: float  # the share of the image that was filled, from 0 to 1
    backend: str
    marks: int | None = None  # how many `mask_dust` and `mask_cracks` found
    held: int | None = None  # how many more were doubtful, and were not filled
    found: tuple[FoundObject, ...] | None = None  # by `select` and `remove`
    references: tuple[ReferenceShare, ...] = ()


class Task(NamedTuple):
    path: Path
    masks: tuple[Any, ...]  # each is a Path or an array
    out: Path
    options: Options
    shares_mask: bool = False  # true if the other images of a folder have the same mask
    format: Format | None = None  # by default that of `out`
    review: Path | None = None  # the file with the user's decisions on the detected marks
    kept_mask: Path | None = None  # where a batch keeps the mask
    neighbours: tuple[ReferenceFile, ...] = ()

    @property
    def references(self) -> list[ReferenceFile]:
        """Each file once, since one that is given twice would outvote the others."""
        return list(dict.fromkeys([*given_references(self.options), *self.neighbours]))


def process_file(task: Task, notify: Notify, progress: Progress | None = None) -> FileResult:
    storage.check_destination(task.out, task.options.overwrite)
    with storage.partial_file(task.out) as partial:
        result = FileProcessor(task, notify, progress).write_to(partial)
        storage.publish(partial, task.out, task.options.overwrite, rescue=True)
    return result


class FileProcessor:
    """Reads one task's file, inpaints its pages and writes them."""

    def __init__(
        self, task: Task, notify: Notify, progress: Progress | None = None, mask_out: Path | None = None
    ) -> None:
        self.task, self.options, self.progress, self.mask_out = task, task.options, progress, mask_out
        self.notify = once_each(notify)  # the pages of a stack would all say the same
        self.budget = budget_for(task.options, task.out.resolve().parent)
        self.solver = solver_for(task.options, self.budget)
        self.shares: list[float] = []  # the masked share of each page that is done
        self.marks: list[MarkCount] = []  # for each page, if a detector ran
        self.found: tuple[FoundObject, ...] | None = None  # on all pages
        self.prefill: Prefill | None = None  # it is read when the first page has a hole
        self.read_references: list[ReferenceFile] = []  # the files of the references that it holds
        self.from_references = collections.defaultdict[ReferenceFile, float](float)  # summed as `shares` are
        self.page_count = 1  # the number of pages to fill
        self.refusal: NothingToCopy | None = None  # why a page was left as it is
        self.page_total = 0  # what one counts for in the progress

    def write_to(self, partial: Path) -> FileResult:
        """Write the output under a temporary name, which the caller then replaces by the real one."""
        task = self.task
        check_prefill(self.options)
        with naming_memory_error(task.path):
            image = read_image(task.path, self.budget)
            self.page_count = image.page_count if self.options.all_pages else 1
            inputs = inputs_by_page(task.masks, image, task.path, self.options, self.budget)
            masked = masked_page(image, task.path, next(inputs), self.options, self.budget, self.notify)
            format = task.format or output_format(task.out, task.path)
            self._check(masked, format)
            with naming(task.path):
                self._inpaint_page(masked)
                if self.page_count > 1:
                    image.filled_pages = self._further_pages(image.further_pages(), inputs)
                self._write(image, format, partial)
        marks, held = map(sum, zip(*self.marks, strict=True)) if self.marks else (None, None)
        filled = sum(self.shares) or 1
        references = (
            ReferenceShare(str(file.path), self.from_references[file] / filled) for file in task.references
        )
        masked_share, backend = statistics.fmean(self.shares), self.solver.router.used
        return FileResult(masked_share, backend, marks, held, self.found, tuple(references))

    def _prefill_for(self, masked: Masked) -> Prefill:
        options = self.options
        if self.prefill is None and (options.model or self.task.references) and masked.problem.mask.any():
            objects = objects_named((each.name for each in masked.found or () if not each.kept), options)
            references = {}
            for file in self.task.references:
                if read := read_reference(file, masked.image, objects, options, self.budget, self.notify):
                    references[file] = read
            model = inpainter_in(Path(options.model)) if options.model else None
            self.prefill, self.read_references = Prefill(list(references.values()), model), list(references)
        return self.prefill or Prefill()

    def _write(self, image: ImageFile, format: Format, partial: Path) -> None:
        task, options = self.task, self.options
        is_converted = not self._keeps_coding(image, format)
        with storage.writing(partial, task.out) as file:
            if is_converted or any(self.shares) or self.page_count > 1:
                write_image(image, file, format, options.quality)  # this fills the further pages
            is_copy = not (is_converted or any(self.shares))
            if is_copy:
                storage.copy_into(file, task.path)
        if not any(self.shares) and self.refusal:
            raise self.refusal
        if not any(self.shares) and self.page_count > 1 and not self.marks and self.found is None:
            self.notify(EMPTY_MASK)
        if not is_copy:
            if is_original(task.out, task.path) and not options.allow_loss:
                refuse_loss_in(partial, image, format, self.budget)
            for note in image.notes:
                self.notify(note)

    def _keeps_coding(self, image: ImageFile, format: Format) -> bool:
        """Return whether the output would be a mere copy of the file if nothing were filled."""
        return format.name == image.format and not self.options.quality

    def _check(self, masked: Masked, format: Format) -> None:
        """Refuse or warn before any work is done."""
        task, options, notify = self.task, self.options, self.notify
        hole = masked.problem.mask
        if self.page_count > 1 or not self._keeps_coding(masked.image, format) or hole.any():
            with naming(task.path):
                check_output(masked.image, hole, format, options, is_original(task.out, task.path), notify)
        check_coverage(masked, task.path, notify, is_one_of_many=self.page_count > 1)
        if task.shares_mask and not options.as_stored and _may_hide_a_turn(masked.image, options):
            advice = f"if its mask marks dust on the sensor, pass {as_typed('as_stored', True)}"
            notify(f"the camera was turned for this one; {advice}")

    def _further_pages(self, pages: Iterable[ImageFile], inputs: Iterator[PageInputs]) -> Iterator[ImageFile]:
        """Read and fill each page as the writer asks for it, so that a stack need not fit in memory."""
        path, options = self.task.path, dataclasses.replace(self.options, decisions=None)  # of the first page
        for number, (page, given) in enumerate(zip(pages, inputs, strict=False), 2):
            with naming_page(number, path):
                masked = masked_page(page, path, given, options, self.budget, self.notify)
                yield self._inpaint_page(masked)

    def _inpaint_page(self, masked: Masked) -> ImageFile:
        options, problem = self.options, masked.problem

        def warn_of_remnant(halos: list[HaloSegments]) -> None:
            if place := find_remnant(halos, problem):
                near, grow = f"{place[1]},{place[0]}", as_typed("grow", "auto")
                self.notify(f"the mask leaves an edge of the object near {near}; {grow} takes it too")

        has_margin = not self.task.masks and all(source.has_margin for source in options.given_sources)
        is_quiet = self.shares or options.grow == "auto" or has_margin
        on_halos = None if is_quiet else warn_of_remnant
        joins = joins_of(masked.image, options.panorama, options.tileable)
        progress = self._report if self.progress else None
        prefill = self._prefill_for(masked)
        try:
            given = inpaint_image(
                masked.image,
                problem,
                self.solver,
                self.budget,
                joins,
                progress,
                on_halos,
                prefill,
                self.notify,
            )
            for file, share in zip(self.read_references, given, strict=True):
                self.from_references[file] += share * share_of(problem.mask)
            masked.image.changed = problem.mask
        except NothingToCopy as refusal:
            if self.page_count == 1:
                raise
            self.notify(f"page {len(self.shares) + 1} is left as it is, since it has nothing to copy from")
            self.refusal, masked.image.changed = refusal, np.broadcast_to(False, problem.mask.shape)
        self.shares.append(share_of(masked.image.changed))
        if masked.marks is not None:
            self.marks.append(masked.marks)
        if masked.found is not None:
            self.found = (*(self.found or ()), *masked.found)
        if self.mask_out:
            mask = as_in_file(masked.image.changed, masked.image, options)
            if options.all_pages:
                append_mask_page(mask, self.mask_out)
            else:
                write_mask(mask, self.mask_out, overwrite=False)
        return masked.image

    def _report(self, done: int, total: int) -> None:
        """Report progress, in which every page counts as much as the first that has a hole."""
        assert self.progress
        self.page_total = self.page_total or total
        before = len(self.shares) * self.page_total
        self.progress(before + done * self.page_total // total, self.page_count * self.page_total)


def _may_hide_a_turn(image: ImageFile, options: Options) -> bool:
    """Return whether a mask would still fit this image if the camera's rotation had misplaced it."""
    height, width = image.pixels.shape[:2]
    fits_any_way = options.resize_mask or height == width
    return image.camera_turn != 1 and (image.camera_turn <= 4 or fits_any_way)
