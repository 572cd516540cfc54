"""Launches kernels/render.cu."""

from ..levels import Copies, Grid, Level, Picture
from .device import launch_blocks
from .planes import of_grid, of_level


def pick_copies(level: Level, grid: Grid, copies: Copies) -> None:
    launch_blocks(
        "pick_copies", len(grid.tiles), *of_level(level), *of_grid(grid), copies.shifts, copies.thin
    )


def pose_joints(picture: Picture, level: Level, grid: Grid, copies: Copies, group: int) -> None:
    launch_blocks("pose_joints", len(grid.tiles), *picture, *of_level(level), *of_grid(grid), *copies, group)


def paint(picture: Picture, level: Level, grid: Grid, copies: Copies, group: int) -> None:
    state = level.state, level.state.shape[1]
    launch_blocks("paint", len(grid.tiles), *picture, *state, *of_grid(grid), *copies, group)
