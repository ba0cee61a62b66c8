# With --weights, YOLO. Without, the background model where it is proven, or else a taught network.
kind: auto

background:
  samples: 40
  threshold_share: 0.3
  smallest_fish: 0.15

yolo:
  image_size: null
  min_score: 0.1
  max_overlap: 0.7
  classes: null
  device: ${device}
  batch_size: 16

teaching:
  steps: 150
