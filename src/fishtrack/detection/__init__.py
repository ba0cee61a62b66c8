"""Detectors: from pictures to boxes. Those that train a network are in `fishtrack.teaching`."""

from fishtrack.core.detections import Detections
from fishtrack.detection.background.detector import BackgroundDetector
from fishtrack.detection.detector import Detector, FrameDetector
from fishtrack.detection.fitted import FittedDetector
from fishtrack.detection.yolo.detector import YoloDetector

__all__ = [
    "BackgroundDetector",
    "Detections",
    "Detector",
    "FittedDetector",
    "FrameDetector",
    "YoloDetector",
]
