"""`inpaint_file`: a file in, and the same file out with only the hole changed."""

import dataclasses
import os
import statistics
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..backends.routing import Router
from ..files import conversion, storage
from ..files.formats import Format, output_format, read_picture
from ..files.options import Options, checked_options, checked_path, output_path
from ..files.picture import Picture
from ..methods.base import Method
from ..regions.fill import Progress, fill_regions
from ..regions.outlines import Fringed
from ..regions.remains import where_remains_lie
from ..support.arguments import check_callback
from ..support.errors import Notify, naming, once_each, warn_the_caller
from ..support.memory import naming_lack
from .pages import masks_by_page, naming_page
from .scenes import EMPTY_MASK, Masked, checked_share, masked_page, room_for, share_of


@dataclasses.dataclass(frozen=True)
class FileResult:
    """What `inpaint_file` did."""

    masked: float  # the share of the picture that was filled, from 0 to 1
    backend: str
    marks: int | None = None  # how many `mask_dust` found


def inpaint_file(
    path: str | os.PathLike[str],
    mask: Any,
    out: str | os.PathLike[str],
    method: str | Method = "auto",
    *,
    progress: Progress | None = None,
    **options: Any,
) -> FileResult:
    """Fill the masked part of a picture file, and write it with its depth and metadata.

    Parameters
    ----------
    path : path
        A PNG, JPEG, TIFF, WebP, AVIF, HEIC, JPEG XL, GIF, BMP or PNM file.
    mask : path, (H, W) array or None
        White or true is filled, in the picture as people see it. None needs an option that selects.
    out : path
        Its extension chooses the format. Text that ends in a slash names a folder.
    method, progress, backend, seed
        As for `inpaint`.
    source : path
        Patches come only from where this mask is white.
    invert : bool
    grow : int or "auto"
        Widen the mask by this many pixels, or as far as each thing's edge, blur or glow reaches.
    threshold : int
        Levels above this, out of 255, are white. By default the mask's own levels decide.
    mask_transparent : bool
    mask_color : str or (R, G, B)
    mask_channel : int
        Select by transparency, colour or channel: in the mask file, or with none in the picture.
    mask_missing : bool
        Select NaN, infinity, and what a raster declares to be missing, but for the collar round a scene.
    fill_collar : bool
        Select that too.
    mask_dust : bool
        Add the dust, hairs and scratches that `find_dust` finds in the picture.
    sensitivity : float
        As for `find_dust`.
    tolerance : int
        How many levels of 255 a channel may differ from `mask_color`; by default 10, or in deep
        data none.
    boxes : list of (x, y, width, height), or of texts such as "bottom-right:2%,2%,25%,8%"
        Added to the mask.
    within : list, like `boxes`
        Nothing outside these is filled.
    as_stored : bool
        Masks and boxes lie as the sensor saw the picture, however the camera was held.
    resize_mask : bool
        Stretch a mask of another size.
    all_pages : bool
        Fill every page of a TIFF, with the one mask or with the pages of a mask that has as many.
    quality : int
        From 1 to 100, for the lossy formats.
    allow_loss : bool
        Drop what the output cannot hold, with a warning, instead of stopping.
    overwrite : bool
    max_pixels : int
        Larger pictures are refused from their header; two thousand million by default.
    memory : int
        The budget in bytes; by default most of what is free.

    Returns
    -------
    FileResult
        With `masked`, the share that was filled; `backend`, the name of the one used, which is "cuda"
        if any part ran there; and `marks`, how many `mask_dust` found, or None without it.

    Raises
    ------
    TypeError, ValueError, OSError, MemoryError
        Nothing is written, and no existing file is changed.

    Warns
    -----
    UserWarning
        Of an empty mask, one over half the picture, one that leaves an edge of the thing,
        implausibly much dust, or something the output lacks.
    """
    checked = checked_options(method, options, mask is not None)
    check_callback(progress)
    mask = Path(os.fsdecode(mask)) if isinstance(mask, str | os.PathLike) else mask
    picture = Path(checked_path("path", path))
    task = Task(picture, mask, output_path(out, picture), checked)
    return fill_file(task, warn_the_caller, progress)


class Task(NamedTuple):
    path: Path
    mask: Any  # a Path, an array or None
    out: Path
    options: Options
    shares_mask: bool = False  # with the other pictures of a folder


def fill_file(task: Task, notify: Notify, progress: Progress | None = None) -> FileResult:
    storage.check_destination(task.out, task.options.overwrite)
    partial = storage.partial_name(task.out)
    result = fill_to(partial, task, notify, progress)
    storage.publish(partial, task.out, task.options.overwrite)
    return result


def fill_to(partial: Path, task: Task, notify: Notify, progress: Progress | None = None) -> FileResult:
    """Write the task's output under another name."""
    with naming_lack(task.path):
        return _Filler(task, room_for(task.options, partial.parent), notify, progress).fill_to(partial)


class _Filler:
    """The work of one task."""

    def __init__(self, task: Task, room: storage.Room, notify: Notify, progress: Progress | None) -> None:
        self.task, self.room, self.progress = task, room, progress
        self.notify = once_each(notify)  # the pages of a stack would all say the same
        self.options, self.router = task.options, Router(task.options.backend)
        self.shares: list[float] = []  # of the pages that are done
        self.marks: int | None = None
        self.page_count = 1  # of those to fill
        self.page_total = 0  # what one counts for in the progress

    def fill_to(self, partial: Path) -> FileResult:
        task, options, notify = self.task, self.options, self.notify
        picture = read_picture(task.path, self.room)
        self.page_count = picture.page_count if options.all_pages else 1
        masks = masks_by_page(task.mask, self.page_count, options, self.room)
        masked = masked_page(picture, task.path, next(masks), options, self.room, notify)
        format = output_format(task.out, task.path)
        _check_output(picture, masked.scene.mask, format, task, notify)
        checked_share(masked, task.path, notify, may_be_empty=self.page_count > 1)
        if task.shares_mask and not options.as_stored and _may_hide_a_turn(picture, options):
            notify(
                "the camera was turned for this one; if its mask marks dust on the sensor, pass --as-stored"
            )

        with naming(task.path):
            picture = self._filled(masked)
            if self.page_count > 1:
                picture.filled_pages = self._filled_pages(picture.further_pages(), masks)
            with storage.writing(partial, task.out) as file:
                write_picture(picture, file, format, options.quality)
                if self.page_count > 1 and not any(self.shares) and self.marks is None:
                    notify(EMPTY_MASK)
                for note in picture.notes:
                    notify(note)
        return FileResult(statistics.fmean(self.shares), self.router.used, self.marks)

    def _filled_pages(self, pages: Iterable[Picture], masks: Iterator[Any]) -> Iterator[Picture]:
        """Each is read and filled as the writer asks for it, so a stack need not fit in memory."""
        path = self.task.path
        for number, (page, mask) in enumerate(zip(pages, masks, strict=False), 2):
            with naming_page(number, path):
                yield self._filled(masked_page(page, path, mask, self.options, self.room, self.notify))

    def _filled(self, masked: Masked) -> Picture:
        options, scene = self.options, masked.scene

        def warn_of_remains(fringes: list[Fringed]) -> None:
            if place := where_remains_lie(fringes, scene):
                near = f"{place[1]},{place[0]}"
                self.notify(f"the mask leaves an edge of the thing near {near}; --grow auto takes it too")

        is_quiet = self.shares or options.grow == "auto" or options.selects_only_dust(self.task.mask)
        on_fringes = None if is_quiet else warn_of_remains
        progress = self._report if self.progress else None
        fill_regions(scene, options.method, self.router, options.seed, progress, self.room.memory, on_fringes)
        self.shares.append(share_of(scene.mask))
        if masked.marks is not None:
            self.marks = (self.marks or 0) + masked.marks
        return masked.picture

    def _report(self, done: int, total: int) -> None:
        """Every page counts as much as the first that has a hole."""
        assert self.progress
        self.page_total = self.page_total or total
        before = len(self.shares) * self.page_total
        self.progress(before + done * self.page_total // total, self.page_count * self.page_total)


def _may_hide_a_turn(picture: Picture, options: Options) -> bool:
    """A mask that lies on its side is refused for its size, but upside down it fits as well as ever."""
    height, width = picture.pixels.shape[:2]
    fits_any_way = options.resize_mask or height == width
    return picture.camera_turn != 1 and (picture.camera_turn <= 4 or fits_any_way)


def write_picture(picture: Picture, file: BinaryIO, format: Format, quality: int | None) -> None:
    """The codec may leave the picture's pixels in the file's form."""
    format.codec.write(conversion.converted(picture, format, quality), file, quality)


def write_copy(picture: Picture, path: Path, out: Path, format: Format, room: storage.Room) -> list[str]:
    """Write a picture that was read from `path` and stays in use. Returns the notes on the output."""
    copy = dataclasses.replace(picture, pixels=room.copy_of(picture.pixels), notes=list(picture.notes))
    with storage.replacing(out, overwrite=True) as file:
        write_picture(copy, file, format, None)
    if format.name == "TIFF" and path.exists() and out.samefile(path):
        picture.own = read_picture(path, room).own  # its further pages are copied from that file
    return copy.notes


def losses_of(picture: Picture, hole: np.ndarray, format: Format, quality: int | None) -> str:
    return ", ".join(conversion.losses(picture, hole, format, quality))


def _check_output(picture: Picture, hole: np.ndarray, format: Format, task: Task, notify: Notify) -> None:
    options = task.options
    if options.quality and not format.takes_quality:
        notify(f"--quality has no effect on {format.name}")
    if lost := losses_of(picture, hole, format, options.quality):
        if not options.allow_loss:
            other = "" if picture.unread else "choose another format, or "
            raise ValueError(f"{task.path}: as {format.name} it would lose {lost}; {other}pass --allow-loss")
        notify(f"the output lacks {lost}")
