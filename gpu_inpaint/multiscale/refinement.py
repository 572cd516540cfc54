"""Sweeps and votes in turn (Wexler et al. 2007). On a GPU, a whole schedule stays on the device."""

from typing import NamedTuple

from ..backends.interface import Level, Sweep, step_key
from ..window import Run

_JUMPS = (4, 2, 3, 1)
_SOFTNESS = 500
_NEARBY = 32  # pixels around a node in which it tries sources at random


class Schedule(NamedTuple):
    steps: str  # "s" for a sweep and "v" for a vote
    reach: int
    local_tries: int


def refined(level: Level, schedule: Schedule, distance_cost: int, run: Run) -> Level:
    """The level's own arrays may change too."""
    loaded, sweeps = run.backend.load_level(level), 0
    for step in schedule.steps:
        if step == "v":
            run.backend.vote(loaded, _SOFTNESS)
        else:
            # Each level and schedule draws other numbers.
            key = step_key(run.seed, (len(level.usable) * 64 + len(schedule.steps)) * 64 + sweeps)
            jump = _JUMPS[sweeps % len(_JUMPS)]
            run.backend.sweep(
                loaded, Sweep(key, jump, schedule.reach, schedule.local_tries, _NEARBY, distance_cost, 0)
            )
            sweeps += 1
        run.advance(0)
    return run.backend.read_level(loaded)
