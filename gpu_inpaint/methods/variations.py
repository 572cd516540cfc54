"""The variations of the default method. Another seed changes the details of a fill, and these its layout."""

from typing import Literal, NamedTuple


class Variation(NamedTuple):
    name: str
    draws: Literal["curves", "mirrored piece", None] = "curves"  # into the hole, before patches are matched
    uses_periods: bool = True
    # With "opposite", a hole is continued sideways if the usual fill does not do so, and otherwise not.
    layers: Literal["where found", "opposite", "none"] = "where found"
    is_plain: bool = False  # if true, nothing bold is carried in from the boundary


VARIATIONS = (
    Variation("The usual fill"),
    Variation("A mirrored piece", draws="mirrored piece"),
    Variation("Continued sideways", draws=None, uses_periods=False, layers="opposite"),
    Variation("Plainer", uses_periods=False, layers="none", is_plain=True),
)
USUAL, MIRRORED, SIDEWAYS, PLAIN = range(len(VARIATIONS))
VARIATION_NAMES = tuple(variation.name for variation in VARIATIONS)
LAST_VARIATION = len(VARIATIONS) - 1
