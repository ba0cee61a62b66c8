"""Wells and tanks, found in a picture of the empty scene."""

from fishtrack.arenas.finding import find_arenas, learn_backdrop

__all__ = ["find_arenas", "learn_backdrop"]
