"""The `inpaint_file` function."""

import os
from pathlib import Path
from typing import Any

from ..methods.base import Method
from ..options import checked_options, masks_in, output_path
from ..utils.checks import check_callback, checked_path
from ..utils.errors import warn_the_caller
from ..utils.progress import Progress
from .process_file import FileResult, Task, process_file


def inpaint_file(
    path: str | os.PathLike[str],
    mask: Any,
    out: str | os.PathLike[str],
    method: str | Method = "auto",
    *,
    progress: Progress | None = None,
    **options: Any,
) -> FileResult:
    """Fill the masked part of an image file, and write it with its depth and metadata.

    Parameters
    ----------
    path : path
        A PNG, JPEG, TIFF, WebP, AVIF, HEIC, JPEG XL, GIF, BMP or PNM file.
    mask : path, list of paths, (H, W) array or None
        Its white or true pixels, or the shapes of a label file, are filled. Several masks are joined. With
        None, one of the options must select the pixels.
    out : path
        The file to write, whose extension chooses the format. A string that ends in a slash names a folder.
    method, progress, backend, seed, variation, source, sketch
        These are as for `inpaint`, except that `source` and `sketch` are paths.
    references, reference_masks, model
        These are as for `inpaint`, but with paths. Objects like those of `select` and `remove` are not
        copied from a reference.
    boxes : list of (x, y, width, height), or of strings such as "bottom-right:2%,2%,25%,8%"
        Fill these rectangles too.
    select, remove, keep, search_tiles, models
        Fill the objects that `find_objects` finds with these arguments. Other people are then not copied.
    mask_dust : bool
        Fill the dust, hairs and scratches that `find_dust` finds in the image.
    dust_kind : "film" or "sensor"
        Look for only that kind of dust.
    mask_cracks : bool
        Fill the cracks, creases and tears that `find_cracks` finds in a print.
    sensitivity : float
        How readily a mark is taken for dust or a crack, from 0 to 1. The default is 0.5.
    mask_transparent : bool
        Fill the transparent pixels. This and the next three read the mask file, or else the image.
    mask_color : str or (R, G, B)
        Fill the pixels of this colour.
    mask_channel : int
        Fill the marks in this channel, such as the dust in a scanner's infrared. Channels count from 0.
    mask_missing, fill_collar : bool
        Fill missing data, and with `fill_collar` also the empty border around a scene.
    tolerance : int
        How far a pixel may be from `mask_color`, out of 255. By default it is chosen from the image.
    mask_value : list of int
        Fill only these classes of a label map.
    mask_class : list of str or int
        Fill only these classes of a labelme, COCO, CVAT or YOLO file.
    class_names : path
        The file that names YOLO's classes. By default the one nearest to the labels is read.
    within : list, like `boxes`
        Fill nothing outside these rectangles.
    threshold : int
        Mask pixels above this level, out of 255, count as white. By default it is chosen from the mask.
    invert : bool
        Swap the masked and the unmasked pixels.
    grow : int or "auto"
        Widen the mask by this many pixels. With "auto", widen it to each object's edge.
    resize_mask : bool
        Resize a mask whose size differs from the image's.
    as_stored : bool
        Ignore the EXIF orientation when applying masks and boxes. Use it for sensor dust.
    panorama : bool
        Treat the left and right edges as joined. By default this is read from the XMP metadata.
    tileable : bool
        Treat opposite edges as joined, so that a texture still tiles.
    all_pages : bool
        Fill every page of a TIFF stack. The mask may have one page, or as many as the stack.
    quality : int
        The quality of a lossy output format, from 1 to 100.
    allow_loss : bool
        Drop what the output format cannot hold, with a warning, instead of raising an error.
    overwrite : bool
        Replace `out` if it exists already.
    max_pixels : int
        Refuse an image that has more pixels than this. The default is 2,000,000,000.
    memory : int
        The most memory to use, in bytes. The default is four fifths of what is free.

    Returns
    -------
    FileResult
        `masked` is the fraction of the image that was filled. `backend` names the backend, which is "cuda"
        if any part ran there. `marks` is the number of marks that `mask_dust` and `mask_cracks` filled, and
        `held` the number of doubtful ones that they left. Without those options both are None.
        `found` lists the objects of `select` and `remove`, each with its `name`, `score`, `box` and `kept`.
        `references` has the `path` of each reference, and the `share` of the holes that it gave.

    Raises
    ------
    TypeError, ValueError, OSError, MemoryError
        In each case nothing is written, and no existing file is changed.

    Warns
    -----
    UserWarning
        If the mask is empty, covers more than half the image or leaves an edge of the object, if there is
        implausibly much dust, if a reference is passed over, or if the output lacks something that the
        input had.
    """
    masks = masks_in(mask)
    checked = checked_options(method, options, bool(masks))
    check_callback(progress)
    image = Path(checked_path("path", path))
    task = Task(image, masks, output_path(out, image), checked)
    return process_file(task, warn_the_caller, progress)
