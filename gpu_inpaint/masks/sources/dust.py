"""Selects the dust, hairs, scratches and cracks that the networks find."""

import dataclasses

from ...utils.checks import checked_dust_kind, checked_share
from ...utils.keywords import as_typed
from ...utils.option_fields import SELECT, option, switch
from .base import MaskContext, MaskSource, ndarray

_KIND = (
    "Look only for dust on a film or a print, or only for a sensor's soft spots. "
    "Default: both, but a camera's image must show plainly that it is a copy of film."
)
_SENSITIVITY = (
    "How readily a mark is taken for dust or a crack. Higher finds more, and errs more. Default: 0.5."
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Dust(MaskSource):
    is_detector = has_margin = True
    mask_dust: bool = switch(SELECT, "Find dust, hairs and scratches in the image, and fill them.")
    dust_kind: str | None = option(None, SELECT, "film|sensor", _KIND, checked_dust_kind)
    mask_cracks: bool = switch(SELECT, "Find the cracks, creases and tears of a print, and fill them.")
    sensitivity: float = option(0.5, SELECT, "0-1", _SENSITIVITY, checked_share, float)

    def __post_init__(self) -> None:
        dust, cracks = as_typed("mask_dust", True), as_typed("mask_cracks", True)
        if self.sensitivity != Dust.sensitivity and not self.is_given:
            raise ValueError(f"{as_typed('sensitivity')} needs {dust} or {cracks}")
        if self.dust_kind and not self.mask_dust:
            raise ValueError(f"{as_typed('dust_kind')} needs {dust}")

    @property
    def is_given(self) -> bool:
        return self.mask_dust or self.mask_cracks

    def find(self, context: MaskContext) -> ndarray:
        from ...dust.findings import Findings, Wanted
        from ..context import rgb_view_of

        wanted, budget = Wanted(self.mask_dust, self.dust_kind, self.mask_cracks), context.budget
        findings = Findings(rgb_view_of(context.frame), wanted, context.backend, budget.memory, budget.array)
        if decisions := context.options.decisions:
            decisions.apply(context.as_upright(findings.confidence))
        context.confined(findings.confidence)
        context.held = findings.count_held(self.sensitivity)
        return findings.sure(self.sensitivity, context.notify)
