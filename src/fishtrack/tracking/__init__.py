"""Trackers: from boxes to identities. Each can be built with no settings."""

from fishtrack.tracking.deepsort import DeepSortTracker
from fishtrack.tracking.iou import IouTracker
from fishtrack.tracking.online import LiveTracker
from fishtrack.tracking.paper import PaperTracker
from fishtrack.tracking.reidentification import Reidentifier
from fishtrack.tracking.tracker import NO_ID, OnlineTracker, Setting, Tracker, Tracking
from fishtrack.tracking.tracktor import TracktorTracker
from fishtrack.tracking.whole_video import Joining, Smoothing, WholeVideoTracker

__all__ = [
    "NO_ID",
    "DeepSortTracker",
    "IouTracker",
    "Joining",
    "LiveTracker",
    "OnlineTracker",
    "PaperTracker",
    "Reidentifier",
    "Setting",
    "Smoothing",
    "Tracker",
    "Tracking",
    "TracktorTracker",
    "WholeVideoTracker",
]
