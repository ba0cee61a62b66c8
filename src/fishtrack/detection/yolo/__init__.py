"""Ultralytics YOLO networks as detectors."""
