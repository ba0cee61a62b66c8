# The tracking paper's detector. Ultralytics' YOLOv3 has an anchor-free head.
defaults:
  - yolo11n
  - _self_

image_size: 416
module:
  architecture: yolov3
