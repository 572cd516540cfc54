"""Reads a mask file."""

from pathlib import Path
from typing import NamedTuple

from ..files.formats import read_picture
from ..files.picture import Picture
from ..files.storage import Room


class Drawing(NamedTuple):
    picture: Picture
    path: Path


def read_drawing(path: Path, room: Room) -> Drawing:
    return Drawing(read_picture(path, room), path)
