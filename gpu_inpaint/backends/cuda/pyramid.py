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


def measure_clearance(layer: Layer, tally: Plane) -> None:
    launch_blocks(
        "measure_clearance",
        blocks_for(layer.state.size),
        layer.state,
        layer.clearance,
        layer.state.shape[1],
        tally,
    )


def mark_lines(clearance: Plane, boxes: Plane) -> None:
    launch_blocks("mark_lines", blocks_for(len(boxes)), clearance, clearance.shape[1], boxes, len(boxes))
