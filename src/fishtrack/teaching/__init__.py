"""The general detector, taught one scene: by the recording itself, or by a few labelled frames."""

from fishtrack.teaching.detectors import AutoDetector, TaughtDetector

__all__ = ["AutoDetector", "TaughtDetector"]
