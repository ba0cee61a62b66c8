"""Training of the YOLO detector."""
