"""Launches kernels/network.cu."""

from ..datatypes import Convolution, Plane
from ..formulas import CONVOLVED_RUN
from .device import blocks_for, launch_blocks


def convolve(source: Plane, layer: Convolution, result: Plane) -> None:
    rows, columns, outputs = result.shape
    runs_across = -(-(columns - 2) // CONVOLVED_RUN)
    blocks = blocks_for((rows - 2) * runs_across * outputs)
    launch_blocks("convolve", blocks, source, *source.shape[1:], layer, result, rows, columns, outputs)


def add_enlarged(addend: Plane, total: Plane, zoom: int) -> None:
    rows, columns, channels = total.shape
    blocks = blocks_for((rows - 2) * (columns - 2) * channels)
    launch_blocks("add_enlarged", blocks, addend, addend.shape[1], total, rows, columns, channels, zoom)
