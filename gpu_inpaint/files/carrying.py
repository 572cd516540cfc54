"""Planes that ride on a picture as further channels. A fill copies them along, and never compares them."""

from collections.abc import Callable

import numpy as np

from ..support.bands import bands
from .picture import Picture
from .storage import Room


def carry(picture: Picture, count: int, rows_of: Callable[[slice], np.ndarray], room: Room) -> int:
    """Add so many channels, which `rows_of` gives a band at a time. Returns the number of the first."""
    height, width, first = picture.pixels.shape
    pixels = room.array((height, width, first + count), picture.pixels.dtype)
    for rows in bands(pixels.shape):
        pixels[rows, :, :first] = picture.pixels[rows]
        pixels[rows, :, first:] = rows_of(rows)
    picture.pixels, picture.carried = pixels, picture.carried + count
    return int(first)


def carry_validity(picture: Picture, mask: np.ndarray, room: Room) -> None:
    """`mask` is (H, W, C), and zero where the picture holds no data."""
    if mask.shape[:2] != picture.pixels.shape[:2]:
        raise ValueError("the mask of missing data has another size than the picture")
    white = np.array(picture.peak).astype(picture.pixels.dtype)
    picture.validity = carry(picture, 1, lambda rows: mask[rows].all(axis=2, keepdims=True) * white, room)
