defaults:
  - auto
  - _self_

kind: yolo
