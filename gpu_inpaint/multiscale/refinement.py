"""Sweeps and votes in turn (Wexler et al. 2007). On a GPU the host never waits for them."""

from collections.abc import Callable
from typing import NamedTuple

from ..backends.interface import step_key
from ..backends.levels import EVERY_NODE, Level, Sweep
from ..window.views import Run

_JUMPS = (4, 2, 3, 1)


class Schedule(NamedTuple):
    """Some sweeps, and then rounds of a vote and a sweep."""

    first_sweeps: int
    rounds: int
    reach: int  # these three as in `Sweep`
    local_tries: int
    local_reach: int = 32
    which: int = EVERY_NODE


class Refiner:
    """Counts a window's sweeps, so that each draws other random numbers."""

    def __init__(self, run: Run) -> None:
        self.run, self.sweeps = run, 0
        self.steer: Callable[[Level], None] = lambda level: None  # follows every vote

    def vote(self, level: Level, which: int, hole_weight: int) -> None:
        self.run.backend.vote(level, which, hole_weight)
        self.steer(level)

    def refined(self, level: Level, schedule: Schedule, distance_cost: int, hole_weight: int) -> Level:
        """The level's own planes change too."""
        for _ in range(schedule.first_sweeps):
            level = self._swept(level, schedule, distance_cost)
        for _ in range(schedule.rounds):
            self.vote(level, schedule.which, hole_weight)
            level = self._swept(level, schedule, distance_cost)
        return level

    def _swept(self, level: Level, schedule: Schedule, distance_cost: int) -> Level:
        key, jump = step_key(self.run.seed, self.sweeps), _JUMPS[self.sweeps % len(_JUMPS)]
        self.sweeps += 1
        sweep = Sweep(
            key=key,
            jump=jump,
            reach=schedule.reach,
            local_tries=schedule.local_tries,
            local_reach=schedule.local_reach,
            distance_cost=distance_cost,
            keep_away=0,
            which=schedule.which,
        )
        return swept(level, sweep, self.run)


def swept(level: Level, settings: Sweep, run: Run) -> Level:
    run.backend.sweep(level, settings)
    run.advance(0)
    return level._replace(offsets=level.spare, spare=level.offsets)
