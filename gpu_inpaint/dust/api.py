"""The `find_dust` and `find_cracks` functions."""

from typing import Any

import numpy as np

from ..arrays.given import GivenImage
from ..arrays.kinds import device_of
from ..utils.checks import checked_dust_kind, checked_share
from ..utils.errors import warn_the_caller
from ..utils.memory import default_budget
from .findings import Findings, Wanted
from .preprocessing import RgbView


def find_dust(
    image: Any,
    sensitivity: float = 0.5,
    *,
    kind: str | None = None,
    backend: str = "auto",
    channel_axis: int | None = None,
) -> Any:
    """Find the dust, hairs, dirt and scratches on a scan, and a sensor's dust in a sky.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array, of any kind and dtype that `inpaint` takes
        The scan may be grey or RGB, linear or not, a positive or a negative. Further channels are ignored.
    sensitivity : float
        A higher value, from 0 to 1, finds more dust but also mistakes more real detail for dust.
    kind : "film" or "sensor", optional
        Look only for what lies on a film or a print, or only for a sensor's soft spots. By default both.
    backend, channel_axis : optional
        These are as for `inpaint`.

    Returns
    -------
    (H, W) array of bool
        The mask for `inpaint`, which has the image's array type. It never includes missing data.

    Raises
    ------
    TypeError, ValueError
        If an argument is wrong.
    RuntimeError
        If `backend` is "cuda" and no GPU can be used.

    Warns
    -----
    UserWarning
        If there are implausibly many marks, as in a field of stars.
    """
    wanted = Wanted(kind=None if kind is None else checked_dust_kind("kind", kind))
    return _found(image, channel_axis, sensitivity, wanted, backend)


def find_cracks(
    image: Any, sensitivity: float = 0.5, *, backend: str = "auto", channel_axis: int | None = None
) -> Any:
    """Find the light cracks, creases and tears in the scan of a whole print.

    The arguments, the result and the errors are those of `find_dust`.
    """
    return _found(image, channel_axis, sensitivity, Wanted(dust=False, cracks=True), backend)


def _found(image: Any, channel_axis: int | None, sensitivity: float, wanted: Wanted, backend: str) -> Any:
    sensitivity = checked_share("sensitivity", sensitivity)
    with device_of(image):
        given = GivenImage(image, channel_axis)
        view = RgbView(*given.readable(), given.channels)
        findings = Findings(view, wanted, backend, default_budget(), np.zeros)
        return given.mask_like_it(findings.sure(sensitivity, warn_the_caller))
