"""Our default tracker, which uses the future of each track and the number of fish."""

from fishtrack.tracking.whole_video.joining import Joining
from fishtrack.tracking.whole_video.smoothing import Smoothing
from fishtrack.tracking.whole_video.tracker import WholeVideoTracker

__all__ = ["Joining", "Smoothing", "WholeVideoTracker"]
