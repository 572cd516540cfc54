"""`inpaint_file`: a file in, and the same file out with only the hole changed."""

import dataclasses
import os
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
from ..support.errors import Notify, naming, warn_the_caller
from ..support.memory import naming_lack
from .scenes import checked_share, read_scene, room_for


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
        Select the declared no-data value, NaN and infinity.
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
        return _fill_to(partial, task, notify, progress)


def _fill_to(partial: Path, task: Task, notify: Notify, progress: Progress | None) -> FileResult:
    options = task.options
    router, room = Router(options.backend), room_for(options, partial.parent)
    picture, scene, marks = masked = read_scene(task.path, task.mask, options, room, notify)
    format = output_format(task.out, task.path)
    _check_output(picture, scene.mask, format, task, notify)
    share = checked_share(masked, task.path, notify)
    if task.shares_mask and not options.as_stored and _may_hide_a_turn(picture, options):
        notify("the camera was turned for this one; if its mask marks dust on the sensor, pass --as-stored")

    def warn_of_remains(fringes: list[Fringed]) -> None:
        if place := where_remains_lie(fringes, scene):
            notify(
                f"the mask leaves an edge of the thing near {place[1]},{place[0]}; --grow auto takes it too"
            )

    on_fringes = None if options.grow == "auto" or options.selects_only_dust(task.mask) else warn_of_remains
    with naming(task.path):
        fill_regions(scene, options.method, router, options.seed, progress, room.memory, on_fringes)
        with storage.writing(partial, task.out) as file:
            _write(picture, file, format, options.quality)
            for note in picture.notes:
                notify(note)
    return FileResult(share, router.used, marks)


def _may_hide_a_turn(picture: Picture, options: Options) -> bool:
    """A mask that lies on its side is refused for its size, but upside down it fits as well as ever."""
    height, width = picture.pixels.shape[:2]
    fits_any_way = options.resize_mask or height == width
    return picture.camera_turn != 1 and (picture.camera_turn <= 4 or fits_any_way)


def _write(picture: Picture, file: BinaryIO, format: Format, quality: int | None) -> None:
    """The codec may leave the picture's pixels in the file's form."""
    format.codec.write(conversion.converted(picture, format, quality), file, quality)


def write_copy(picture: Picture, path: Path, out: Path, format: Format, room: storage.Room) -> list[str]:
    """Write a picture that was read from `path` and stays in use. Returns the notes on the output."""
    copy = dataclasses.replace(picture, pixels=room.copy_of(picture.pixels), notes=list(picture.notes))
    with storage.replacing(out, overwrite=True) as file:
        _write(copy, file, format, None)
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
