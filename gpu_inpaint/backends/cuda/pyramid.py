"""Launches kernels/pyramid.cu."""

from ..levels import Layer, Picture, Plane
from .device import blocks_for, launch_blocks


def make_guide(picture: Picture, layer: Layer) -> None:
    launch_blocks("make_guide", blocks_for(layer.state.size), *picture, layer.guide, layer.state, layer.cover)


def add_texture(layer: Layer, blend: bool) -> None:
    launch_blocks(
        "add_texture", blocks_for(layer.state.size), layer.guide, layer.state, layer.state.shape[1], blend
    )


def halve(fine: Layer, coarse: Layer) -> None:
    source = fine.guide, fine.state, fine.cover, *fine.state.shape
    target = coarse.guide, coarse.state, coarse.cover, coarse.state.shape[1]
    launch_blocks("halve", blocks_for(coarse.state.size), *source, *target)


def measure_room(layer: Layer, tally: Plane) -> None:
    launch_blocks(
        "measure_room", blocks_for(layer.state.size), layer.state, layer.room, layer.state.shape[1], tally
    )


def mark_lines(room: Plane, boxes: Plane) -> None:
    launch_blocks("mark_lines", blocks_for(len(boxes)), room, room.shape[1], boxes, len(boxes))
