"""Lets several shots outvote what only one of them shows."""

import numpy as np

from ..planes import local_mean
from .comparison import RARE, Comparison, Shot

_REGION = 0.15  # votes are averaged over this share of the hole's inradius
_COMMON = 10 * RARE
_COMMONNESS_WEIGHT = 0.1  # against a vote, for a colour that is e times as common


def outvoted(comparison: Comparison, shots: list[Shot], correlations: list[float]) -> list[np.ndarray]:
    """Return for each reference where it differs from what most shots show.

    In a tie, the colours that are common around the hole win, and then the better alignment.
    """
    if len(shots) < 2:
        return [np.zeros(comparison.window.shape, bool) for _ in shots]
    usual = comparison.outside.histogram_of(comparison.outside.is_shown)
    voters, sigma = [*shots, _vote_of_image(comparison, usual)], comparison.pixels(_REGION)
    differences = [np.array([comparison.differ(shot, other) for other in voters]) for shot in shots]
    is_shown = np.array([voter.is_shown for voter in voters])
    supports = []
    for shot, differs, correlation in zip(shots, differences, correlations, strict=True):
        votes = np.count_nonzero(is_shown & ~differs, axis=0)
        commonness = np.log(shot.shares_in(usual) + RARE / 10)
        support = local_mean(votes + _COMMONNESS_WEIGHT * commonness, shot.is_shown, sigma) + correlation
        supports.append(np.where(shot.is_shown, support, -np.inf))
    winners = np.argmax(supports, axis=0)
    from_winner = (np.take_along_axis(differs, winners[None], axis=0)[0] for differs in differences)
    return [comparison.with_margin(comparison.solid(differs)) for differs in from_winner]


def _vote_of_image(comparison: Comparison, usual: np.ndarray) -> Shot:
    """Return what the image shows of the scene. A loose mask has some of that inside it too."""
    outside, inside = comparison.outside, comparison.inside
    if inside is None:
        return outside
    is_background = inside.is_shown & (inside.shares_in(usual) > _COMMON)
    return Shot(
        np.where(is_background[..., None], inside.colours, outside.colours), outside.is_shown | is_background
    )
