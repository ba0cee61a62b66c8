"""Our tracker's first stage, which answers at each frame and so also suits live video."""

from fishtrack.tracking.online.second_opinion import SecondOpinion
from fishtrack.tracking.online.tracker import LiveTracker

__all__ = ["LiveTracker", "SecondOpinion"]
