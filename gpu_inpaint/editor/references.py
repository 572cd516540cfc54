"""The other photographs of an image's scene, which the user has dropped in."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..io.formats import read_image
from ..io.image_file import ImageFile
from ..io.storage import MemoryBudget
from ..masks.sources.objects import Objects
from ..pipeline.references import objects_in, reference_of
from ..prefill.references.borrowing import Reference
from ..utils.errors import Notify


class DroppedReference:
    def __init__(self, path: Path, budget: MemoryBudget) -> None:
        self.path, self.budget, self.image = path, budget, read_image(path, budget)
        self.image.pixels, self.image.own = budget.copy_of(self.image.pixels), None  # the file is not kept
        self._objects: dict[Objects, np.ndarray | None] = {}

    def without(self, objects: Objects, image: ImageFile, notify: Notify) -> Reference | None:
        """Return it as a reference for that image, from which those objects are not copied."""
        if objects not in self._objects:
            self._objects = {objects: objects_in(self.image, self.path, objects, self.budget)}
        return reference_of(self.path.name, self.image, self._objects[objects], image, notify)


def notes_on(references: Iterable[Reference], shares: Iterable[float]) -> list[str]:
    pairs = zip(references, shares, strict=True)
    return [f"{reference.name} gave {share:.0%} of the hole." for reference, share in pairs if share]
