"""Decides for each hole which reference gives which part, and copies those."""

import collections
import functools
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...utils.box import Box
from ...utils.errors import Notify
from ...utils.threads import results_of
from ..canvas import Canvas, places_in
from ..holes import hole_groups
from ..photograph import Photograph
from ..planes import flags_at, grid_of, sampled, spread
from .alignment import Alignment, Misfit, aligned
from .blas import one_blas_thread
from .comparison import Comparison
from .features import Matches, features_of, mapped, matches_of
from .occluders import Occluders
from .tones import Tones, change_of_light
from .voting import outvoted
from .window import Window

_THIN_CELL = 768  # thin damage is aligned in squares of this many pixels
_MIN_CORRELATION = 0.2
_MAX_ENLARGEMENT = 2.5  # beyond this a copy would look blurred, so it serves as a sketch
_LANCZOS_REACH = 4


class Reference(NamedTuple):
    name: str  # for messages
    photograph: Photograph


class _Candidate(NamedTuple):
    """A reference that fits a window."""

    number: int
    photograph: Photograph
    alignment: Alignment
    tones: Tones
    levels: np.ndarray  # as the window sees it, in the image's tones
    is_clear: np.ndarray  # where it may be copied


@one_blas_thread()
def copy_from(references: Sequence[Reference], canvas: Canvas, may_sketch: bool, notify: Notify) -> list[int]:
    """Copy into the holes what the references show there. Return how many pixels each gave."""
    if not references:
        return []
    image = canvas.photograph()
    canvas.report()
    photographs = [image, *(reference.photograph for reference in references)]
    own_features, *features = results_of([functools.partial(features_of, each) for each in photographs])
    matches = dict[int, Matches]()
    reasons = [collections.Counter[str]() for _ in references]
    for number, (_, photograph) in enumerate(references):
        if photograph.colours < min(image.colours, 3):
            reasons[number]["it is grey, and the image has colours"] += 1
        else:
            matches[number] = matches_of(own_features, features[number])

    # A useful reference gives nothing where a better one has given all, which needs no warning.
    given, useful = [0] * len(references), set[int]()
    for group in hole_groups(canvas.given_mask, _THIN_CELL):
        window = Window(image, group, canvas.given_mask)
        comparison, candidates = Comparison(window), []
        for number in matches:
            canvas.report()
            try:
                candidates.append(
                    _candidate(number, references[number].photograph, matches[number], comparison)
                )
            except Misfit as misfit:
                reasons[number][str(misfit)] += 1
        copier = _Copier(window, image, canvas, may_sketch)
        for candidate in _after_voting(candidates, comparison):
            given[candidate.number] += copier.copy(candidate)
            if (candidate.is_clear & window.hole).any():
                useful.add(candidate.number)
            else:
                reasons[candidate.number]["something stands in front of the scene there"] += 1

    for number, reference in enumerate(references):
        if number not in useful:
            [(reason, _)] = reasons[number].most_common(1)
            notify(f"{reference.name} is passed over, since {reason}")
    return given


def _candidate(number: int, reference: Photograph, matches: Matches, comparison: Comparison) -> _Candidate:
    window = comparison.window
    alignment = aligned(window, reference, matches)
    if alignment.correlation < _MIN_CORRELATION:
        raise Misfit("it does not line up with the image around the hole")
    tones = Tones(window, alignment, reference.colours)
    levels = tones(alignment.levels, grid_of(*map(np.arange, window.shape)))
    is_hidden = Occluders(comparison, comparison.shot_of(levels, alignment.is_shown)).hidden()
    return _Candidate(number, reference, alignment, tones, levels, alignment.is_shown & ~is_hidden)


def _after_voting(candidates: list[_Candidate], comparison: Comparison) -> list[_Candidate]:
    """Return the candidates without what is outvoted. Those that align well and show much go first."""
    shots = [comparison.shot_of(each.levels, each.is_clear) for each in candidates]
    losses = outvoted(comparison, shots, [each.alignment.correlation for each in candidates])
    voted = [
        each._replace(is_clear=each.is_clear & ~lost) for each, lost in zip(candidates, losses, strict=True)
    ]
    return sorted(
        voted, key=lambda each: -each.alignment.correlation - each.is_clear[comparison.window.hole].mean()
    )


class _Copier:
    """Copies from one candidate after another. Each takes its light from the image and the earlier ones."""

    def __init__(self, window: Window, image: Photograph, canvas: Canvas, may_sketch: bool) -> None:
        self.window, self.image, self.canvas, self.may_sketch = window, image, canvas, may_sketch
        self.levels, self.is_known = window.outside.levels.copy(), window.is_known.copy()

    def copy(self, candidate: _Candidate) -> int:
        """Return how many pixels it gave."""
        window, is_common = self.window, self.is_known & candidate.is_clear
        if not is_common.any():
            return 0
        light = change_of_light(self.levels - candidate.levels, is_common, window.colours)
        is_new = candidate.is_clear & window.hole & ~self.is_known
        self.levels[is_new], self.is_known[is_new] = (candidate.levels + light)[is_new], True

        enlargement, count = window.outside.zoom / candidate.alignment.scale, 0
        for block, is_open in self.canvas.open_parts(window.group):
            ys, xs = places_in(window.outside, block)
            in_window = grid_of(ys, xs)
            is_open &= flags_at(candidate.is_clear, in_window)
            if not is_open.any():
                continue
            levels, is_usable = _read(candidate, ys, xs, is_open, 1 / enlargement)
            is_open &= is_usable
            toned = candidate.tones(levels[is_open], in_window[is_open])
            samples = self.image.samples_of(toned + sampled(light, in_window)[is_open])
            if enlargement > _MAX_ENLARGEMENT and self.may_sketch:
                self.canvas.sketch(block, is_open, samples, enlargement, window.colours)
            else:
                self.canvas.keep(block, is_open, samples)
            count += len(samples)
        return count


def _read(
    candidate: _Candidate, ys: np.ndarray, xs: np.ndarray, wanted: np.ndarray, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return a reference's levels at a grid of the window, with all their detail, and which are usable."""
    warp, photograph = candidate.alignment.warp, candidate.photograph
    places = warp.places_of(ys, xs, np.eye(3))
    (left, top), (right, bottom) = (
        each(places[wanted], axis=0).astype(int).tolist() for each in (np.min, np.max)
    )
    zoom = max(1, int(scale + 0.2))
    box = Box(top, bottom + 1, left, right + 1).widened((_LANCZOS_REACH + 1) * zoom).overlap(photograph.whole)
    part = photograph.reduced(box, zoom)
    places = mapped(places, np.linalg.inv(part.to_photograph))
    levels = part.levels if part.is_usable.all() else spread(part.levels, part.is_usable)
    return sampled(levels, places, cv2.INTER_LANCZOS4), flags_at(part.is_usable, places)
