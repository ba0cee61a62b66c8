"""A detector for a fixed camera that needs no labels and no weights."""

from fishtrack.detection.background.detector import BackgroundDetector

__all__ = ["BackgroundDetector"]
