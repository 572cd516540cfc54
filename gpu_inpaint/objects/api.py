"""The `find_objects` function."""

from typing import Any

import numpy as np

from ..arrays.given import GivenImage
from ..dust.preprocessing import RgbView
from ..masks.sources.objects import Objects
from ..utils.option_fields import checked_values


def find_objects(
    image: Any,
    *,
    select: Any = (),
    remove: Any = (),
    keep: Any = (),
    search_tiles: int | None = None,
    models: Any = None,
    channel_axis: int | None = None,
) -> Any:
    """Find objects by a point, a box or their name, and return their mask, with a margin.

    It needs the extra `models`, and downloads two models at its first call.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array, of any kind and dtype that `inpaint` takes
        The image may be grey or RGB. Further channels are ignored.
    select : (x, y), (x, y, width, height), or a list of those
        Take the object at each point, or in each box.
    remove : str or list of str
        Take every object with one of these names, such as "person" or "car".
    keep : "main", a point or a box, or a list of those
        Spare the photograph's main subject, or the objects there.
    search_tiles : int, optional
        Search for names in so many tiles along each side. More find smaller objects, and take longer.
    models : path, optional
        A folder that holds the weights, so that nothing is downloaded.
    channel_axis : int, optional
        This is as for `inpaint`.

    Returns
    -------
    (H, W) array of bool
        The mask for `inpaint`, which has the image's array type.

    Raises
    ------
    TypeError, ValueError
        If an argument is wrong.
    ImportError, OSError
        If the extra is not installed, or the models cannot be downloaded.
    """
    scene = GivenImage(image, channel_axis)
    given = {"select": select, "remove": remove, "keep": keep, "search_tiles": search_tiles, "models": models}
    objects = Objects(**checked_values(Objects, given))
    if not objects.is_given:
        raise ValueError("say what to find, with select or remove")
    mask = np.zeros(scene.shape, bool)
    objects.selection_in(RgbView(*scene.readable(), scene.channels)).draw(mask)
    return scene.mask_like_it(mask)
