"""The effects of treatments, with intervals that take the tank or the well as the unit."""

from fishtrack.groups.comparison import average_groups, compare_groups
from fishtrack.groups.effects import Effect, estimate_effect

__all__ = ["Effect", "average_groups", "compare_groups", "estimate_effect"]
