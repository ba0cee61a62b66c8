# `kind` picks one of the detectors below. Each class's docstring says what its settings do.
_target_: fishtrack.pipeline.config.pick_detector
kind: auto

auto: # with --weights, YOLO; else the background model where it is proven; else a taught network
  _target_: fishtrack.teaching.AutoDetector
  background: ${..background}
  yolo: ${..yolo}
  taught: ${..taught}

background:
  _target_: fishtrack.detection.BackgroundDetector
  samples: 40
  threshold_share: 0.3
  smallest_fish: 0.15
  device: ${..yolo.device}

yolo:
  _target_: fishtrack.detection.YoloDetector
  image_size: null
  min_score: 0.1
  max_overlap: 0.7
  classes: null
  device: ${device}
  batch_size: 16
  half: true
  skip_frames: true
  samples: ${..background.samples}

taught:
  _target_: fishtrack.teaching.TaughtDetector
  yolo: ${..yolo}
  steps: ${..teaching.steps}

teaching:
  steps: 150
