"""Brings what the image does not hold into its holes, from references or a model, before patches are used."""

from collections.abc import Sequence
from typing import NamedTuple

from ..core.label_maps import is_label_map
from ..core.problem import Problem
from ..core.tiles import count_holes
from ..crops.driver import Solver
from ..methods.patchmatch.auto import Auto
from ..models.inpainter import Inpainter
from ..utils.errors import Notify
from ..utils.progress import Progress
from .canvas import Allocate, Canvas
from .model_fill import fill_by_model
from .references.borrowing import Reference, copy_from


class Prefilled(NamedTuple):
    rest: Problem  # what is left for the patches
    shares: tuple[float, ...]  # of the holes, that each reference gave
    progress: Progress | None  # for the rest; it counts the prefilled pixels too


class Prefill(NamedTuple):
    references: Sequence[Reference] = ()
    model: Inpainter | None = None

    @property
    def is_given(self) -> bool:
        return bool(self.references or self.model)

    def applied_to(
        self,
        problem: Problem,
        colours: int,
        solver: Solver,
        allocate: Allocate,
        notify: Notify,
        progress: Progress | None,
    ) -> Prefilled:
        """Prefill an image whose first `colours` channels show the scene."""
        nothing = Prefilled(problem, (0.0,) * len(self.references), progress)
        if not self.is_given:
            return nothing
        holes = count_holes(problem.mask)
        total = int(holes.sum())
        if total in (0, problem.mask.size):
            return nothing
        if is_label_map(problem, holes):
            notify("the image has so few values that they must not be blended, so only patches fill it")
            return nothing
        canvas = Canvas(problem, colours, allocate, lambda done: progress and progress(done, total))
        may_sketch = isinstance(solver.method, Auto) and not problem.sketch
        given = copy_from(self.references, canvas, may_sketch, notify)
        if self.model:
            fill_by_model(self.model, canvas)
        canvas.report()
        of_rest = progress and (lambda done, rest: progress(total - rest + done, total))
        return Prefilled(canvas.problem, tuple(count / total for count in given), of_rest)
