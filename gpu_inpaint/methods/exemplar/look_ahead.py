"""Searches the likely next targets along with the present ones, which saves round trips to a GPU.

The source never changes, so a match holds for as long as its target is the same. The fill is therefore
exactly what it would be without looking ahead.
"""

import hashlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...backends.interface import Targets, X, Y

_MAX_IN_ONE_SEARCH = 256  # targets


_Question = tuple[bytes, np.ndarray, np.ndarray, np.ndarray]  # a target's digest, and its three parts


class _Answer(NamedTuple):
    digest: bytes  # of the target
    match: np.ndarray


class LookAhead:
    def __init__(
        self, search: Callable[[Targets], np.ndarray], later_rounds: Callable[[Targets], Iterator[Targets]]
    ) -> None:
        """`later_rounds` yields a guess at the targets of each round after the given one.

        `search` is given copies of the targets, so whatever it writes into them is lost.
        """
        self.search, self.later_rounds = search, later_rounds
        self.answers: dict[tuple[int, int], _Answer] = {}  # by a target's centre

    def match(self, targets: Targets) -> np.ndarray:
        if unanswered := self._unanswered(targets):
            for guess in self.later_rounds(targets):
                if len(unanswered) < _MAX_IN_ONE_SEARCH:
                    unanswered = self._unanswered(guess) | unanswered
            digests, *parts = zip(*unanswered.values(), strict=True)
            matches = self.search(Targets(*map(np.array, parts)))
            self.answers |= zip(unanswered, map(_Answer, digests, matches), strict=True)
        answers = [self.answers.pop((row[Y], row[X])) for row in targets.table.tolist()]
        return np.array([answer.match for answer in answers])

    def _unanswered(self, targets: Targets) -> dict[tuple[int, int], _Question]:
        """Return the digest and a copy of each target that is new or has changed, by its centre."""
        found = {}
        for row, pixels, roles in zip(*targets, strict=True):
            centre = int(row[Y]), int(row[X])
            digest = hashlib.sha256(b"".join((row, pixels, roles))).digest()
            if centre not in self.answers or self.answers[centre].digest != digest:
                found[centre] = digest, row.copy(), pixels.copy(), roles.copy()
        return found
