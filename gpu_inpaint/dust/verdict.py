"""Decides which suspects are marks, by what the network cannot see: the picture as a whole.

All sums here are of log odds.
"""

import math

import numpy as np

from .suspects import Traits

_SENSITIVITY_RANGE = 8.0
# A large suspect is more often a thing, and costs more if it is. Each doubling past these shares of the
# picture's side, and of its area, adds doubt.
_THICK, _DOUBT_OF_THICKNESS = 0.016, 2.5
_LARGE, _DOUBT_OF_AREA = 1.2e-4, 0.4
# Marks a megapixel: where the network's odds hold as they are, and what any scan may have.
_USUAL_DENSITY, _LEAST_DENSITY = 14, 3
_MOST_TRUST = 0.8
_SURE = 2.0  # a suspect with these odds counts as half a mark
_LEAST_MEGAPIXELS = 1.5  # a few suspects in a small picture prove no more than in one of this size
_SHORTEST_SCRATCH, _WIDEST_SCRATCH = 250, 11  # pixels
_STEEPEST_SCRATCH, _DOUBT_OF_SCRATCH = 0.02, 1.0
_PARTS = 4  # a side
_QUIET_PARTS = 11


def believed(suspects: Traits, shape: tuple[int, int], sensitivity: float) -> np.ndarray:
    """For all of a picture's light suspects, or all of its dark ones.

    A doubtful speck is likelier dust where there is much sure dust, and likelier a glint where there is
    none. So the density of marks is estimated from the scan itself, and shifts the odds (Saerens, Latinne
    and Decaestecker, 2002). Dust falls everywhere, and glints or polka dots lie together, so only the
    quieter parts of the picture count, and a crowd elsewhere is doubted.
    """
    pixels = math.prod(shape)
    odds = suspects.odds - _DOUBT_OF_THICKNESS * _doublings(suspects.thickness / (_THICK * math.sqrt(pixels)))
    odds = odds - _DOUBT_OF_AREA * _doublings(suspects.area / (_LARGE * pixels))
    rows = np.minimum(_PARTS * suspects.y // shape[0], _PARTS - 1)
    columns = np.minimum(_PARTS * suspects.x // shape[1], _PARTS - 1)
    parts = (rows * _PARTS + columns).astype(int)

    trust = 0.0
    for _ in range(10):
        chances = (1 + np.tanh((odds + trust - _SURE) / 2)) / 2
        counts = np.bincount(parts, chances, _PARTS**2)
        usual = 1.3 * np.sort(counts)[:_QUIET_PARTS].mean()  # even dust is a third sparser in those parts
        density = usual * _PARTS**2 / max(pixels / 1e6, _LEAST_MEGAPIXELS)
        trust = min(_MOST_TRUST, math.log((_LEAST_DENSITY + density) / _USUAL_DENSITY))
    crowding = np.log(np.maximum((counts + 1) / (2 * usual + 2), 1))
    odds = odds + trust - crowding[parts]
    # A scratch comes from the camera or the laboratory, so a film with no dust may well have one.
    odds = np.where(_is_along_film(suspects), np.maximum(odds, suspects.odds - _DOUBT_OF_SCRATCH), odds)
    return np.asarray(odds > _SENSITIVITY_RANGE * (0.5 - sensitivity))


def _is_along_film(suspects: Traits) -> np.ndarray:
    across, along = np.sort([suspects.height, suspects.width], axis=0)
    return np.asarray((along > _SHORTEST_SCRATCH) & (across < _WIDEST_SCRATCH + _STEEPEST_SCRATCH * along))


def _doublings(ratio: np.ndarray) -> np.ndarray:
    return np.asarray(np.log2(np.maximum(ratio, 1)))
