"""Fills a scene whose edges meet: the poles first, and then the rest across the seams."""

import numpy as np

from ..files.storage import Room
from ..regions.scene import Scene
from .joins import DOWN, Joins
from .poles import Pole
from .seams import Fill, fill_across, with_hole


def fill_joined(scene: Scene, joins: Joins, fill: Fill, room: Room) -> None:
    """In place. The masks must be boolean."""
    if DOWN in joins.axes:
        scene = _without_edges_as_sources(scene, room)
    ends = [1] * joins.top_is_pole + [-1] * joins.bottom_is_pole
    rest, late = room.copy_of(scene.mask), []
    for end in ends:
        pole = Pole(_from(end, scene), joins.row_angle)
        if pole.height and pole.lacks_sources():
            late.append((end, pole.height))
        elif pole.height:
            pole.fill(fill, room)
            rest[::end][: pole.height] = False
    if rest.any():
        is_whole = np.array_equal(rest, scene.mask)
        fill_across(scene if is_whole else with_hole(scene, rest, room), joins.axes, fill, room)
    # Where a hole takes all that the view shows, the flat fill is all there is to copy from.
    for end, height in late:
        cap = room.array(scene.mask.shape, bool)
        cap[::end][:height] = scene.mask[::end][:height]
        pole = Pole(_from(end, scene._replace(mask=cap, source=None)), joins.row_angle)
        if not pole.lacks_sources():
            pole.fill(fill, room)


def _from(end: int, scene: Scene) -> Scene:
    """A view that begins at the top (1) or the bottom (-1)."""
    source = None if scene.source is None else scene.source[::end]
    return Scene(scene.image[::end], scene.mask[::end], source, scene.meaning, scene.out[::end])


def _without_edges_as_sources(scene: Scene, room: Room) -> Scene:
    """A texture may not tile yet. A patch that lay across its edges would copy the joint."""
    sources = with_hole(scene, scene.mask, room).source
    assert sources is not None
    sources[0] = sources[:, 0] = False
    return scene._replace(source=sources) if sources.any() else scene
