"""Ultralytics YOLO networks as detectors."""

from fishtrack.detection.yolo.detector import YoloDetector

__all__ = ["YoloDetector"]
