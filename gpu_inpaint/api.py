"""The `inpaint` function, which checks its arguments, runs a method and writes the result."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from .arrays.given import GivenImage
from .arrays.kinds import device_of
from .arrays.output import GpuOutput, HostOutput
from .backends.routing import Router
from .core.sketch import SketchImage, sketch_for, sketch_image_from
from .crops.driver import Solver
from .methods.base import Method
from .methods.names import check_takes_model, check_takes_sketch, check_takes_variation, settings_for
from .methods.variations import LAST_VARIATION
from .utils.checks import MAX_SEED, check_callback, checked_whole
from .utils.progress import Progress


def inpaint(
    image: Any,
    mask: Any,
    method: str | Method = "auto",
    *,
    backend: str = "auto",
    source: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
    out: Any = None,
    sketch: Any = None,
    variation: int = 0,
    references: Sequence[Any] | None = None,
    reference_masks: Sequence[Any] | None = None,
    model: str | os.PathLike[str] | None = None,
    channel_axis: int | None = None,
) -> Any:
    """Inpaint an image: fill its masked area with texture from elsewhere in it.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array of uint8, uint16, int16, int32, float16, float32 or float64
        A NumPy array with any strides, a `numpy.memmap`, a masked array, a DataArray, or a tensor or CuPy
        array on any device. NaN, infinity and a masked array's masked pixels are missing data, which is never
        copied, and stays as it is outside the mask.
    mask : (H, W) or (1, H, W) array, or with channels as `cv2.imread` and Pillow return it
        Its non-zero pixels are filled. The image's values there are never copied, and only `references` are
        compared with them.
    method : str, or an instance of a class from `gpu_inpaint.methods`
        The names are "auto", "criminisi", "multipatch", "offsets", "angle-aware", "sequenced", "irregular".
    backend : {"auto", "cuda", "cpu", "numpy"}
        Where the work runs. All give the same bytes. "auto" uses a GPU for large work, if there is one.
    source : (H, W) array, optional
        A mask of allowed source areas. Patches are copied only from its non-zero pixels.
    seed : int
        The seed of the random search. Another seed gives another fill with "auto" and "offsets".
    progress : callable, optional
        It is called in your thread with the pixels done and their total. An exception in it stops the fill.
    out : array, optional
        The array that receives the result. It may be `image` itself.
    sketch : (h, w) or (h, w, C) array, optional
        A rough version of the whole image, at any size, that shows the holes as they should look. "auto"
        follows its shapes and colours with the image's own texture. NaN and transparent pixels are ignored,
        where alpha is a second, a fourth or an extra channel. Its values are fitted to the image's range.
    variation : int
        Another layout for a thick hole, with "auto": 1 copies one large mirrored piece, 2 continues the
        surroundings sideways, and 3 is plainer. 0 is the usual fill.
    references : list of arrays, optional
        Other photographs of the scene, of any size, orientation, exposure and dtype. What they show in the
        holes is copied, and patches fill the rest. One that does not fit is passed over, with a warning.
    reference_masks : list of arrays or None, optional
        For each reference, a mask of what must not be copied from it, or None.
    model : path, optional
        An ONNX export of LaMa or MI-GAN, which draws the holes for "auto". It needs the extra `models`.
    channel_axis : int, optional
        The axis of the channels in the image, the sketch and the references. By default it is the last, or
        the one that a DataArray names. If the shape leaves that in doubt, it must be given.

    Returns
    -------
    array
        The result has the image's array type, shape and dtype, and is bit-identical outside the mask.

    Raises
    ------
    TypeError, ValueError
        If an argument is wrong, or no pixel can be copied, or the model does not fit.
    RuntimeError
        If `backend` is "cuda" and no GPU can be used. The message says why.
    MemoryError
        If a hole needs more memory than is free.

    Examples
    --------
    >>> import numpy as np
    >>> stripes = np.tile(np.uint8([0, 255]), (20, 10))
    >>> mask = np.zeros((20, 20), bool)
    >>> mask[9, 8:12] = True
    >>> inpaint(stripes * ~mask, mask, "criminisi", backend="cpu")[9, 8:12]
    array([  0, 255,   0, 255], dtype=uint8)
    """
    settings, seed = settings_for(method), checked_whole("seed", seed, 0, MAX_SEED)
    variation = checked_whole("variation", variation, 0, LAST_VARIATION)
    check_takes_variation(settings, variation)
    check_callback(progress)
    if sketch is not None:
        check_takes_sketch(settings)
    if model is not None:
        check_takes_model(settings, has_sketch=sketch is not None)

    with device_of(image):
        solver = Solver(settings, Router(backend), seed, variation=variation)
        given = GivenImage(image, channel_axis, mask=mask, may_stay_on_gpu=True)
        output = HostOutput(given, out) if given.on_gpu is None else GpuOutput(given, out)
        sources = None if source is None else given.checked_mask(source, "source")
        problem = output.problem_of(given.checked_mask(mask), sources)
        axis = channel_axis if given.axis is None else given.axis  # a grey image has none to pass on
        if sketch is not None:
            rough = _sketch_image_of(GivenImage(sketch, axis, "sketch"), given.channels)
            problem = problem._replace(sketch=sketch_for(problem, rough, given.channels, np.zeros))
        if all(each is None for each in (references, reference_masks, model)):
            solver.solve(problem, progress)
        else:
            from .prefill.arrays import References, solve_with_prefill

            others = References(references, reference_masks, axis)
            solve_with_prefill(problem, solver, others, model, progress)
        return output.result_of(problem)


def _sketch_image_of(given: GivenImage, channels: int) -> SketchImage:
    pixels, pixel_format = given.readable()
    pixels = pixels[..., : given.channels]
    if (missing := given.missing) is not None:
        pixels = np.where(missing[..., None], np.nan, pixels)
    return sketch_image_from(pixels, channels)._replace(peak=pixel_format.opaque)
