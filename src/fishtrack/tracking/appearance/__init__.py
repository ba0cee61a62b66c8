"""How alike two fish look."""

from fishtrack.tracking.appearance.hog_lbp import HogLbp
from fishtrack.tracking.appearance.interface import Appearance

__all__ = ["Appearance", "HogLbp"]
