"""The methods' settings. Pass one to `inpaint` in place of the method's name."""

from .angle_aware import AngleAware
from .criminisi import Criminisi
from .irregular import Irregular
from .multipatch import Multipatch
from .offsets import Offsets
from .sequenced import Sequenced

__all__ = ["AngleAware", "Criminisi", "Irregular", "Multipatch", "Offsets", "Sequenced"]
