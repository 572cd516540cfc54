"""Launches kernels/solver.cu."""

from ..levels import Grid, Level
from .device import launch_blocks
from .planes import of_grid, of_level


def relax(grid: Grid, passes: int) -> None:
    for turn in range(2 * passes):
        launch_blocks("relax", len(grid.tiles), *of_grid(grid), turn % 2)


def coarsen(fine: Grid, coarse: Grid) -> None:
    launch_blocks("coarsen", len(coarse.tiles), *of_grid(fine), *of_grid(coarse))


def prolong(fine: Grid, coarse: Grid) -> None:
    launch_blocks("prolong", len(fine.tiles), *of_grid(fine), *of_grid(coarse))


def pose_smooth(level: Level, grid: Grid) -> None:
    launch_blocks(
        "pose_smooth", len(grid.tiles), level.guide, level.state, level.state.shape[1], *of_grid(grid)
    )


def take_smooth(level: Level, grid: Grid, weight: int) -> None:
    launch_blocks("take_smooth", len(grid.tiles), *of_level(level), *of_grid(grid), weight)
