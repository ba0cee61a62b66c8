epochs: 100
patience: 30
monitor: detector/mAP50-95
image_size: 384

module:
  _target_: fishtrack.training.detector.module.DetectorModule
  architecture: yolo11n
  weights: null # a weights file to start from, which brings its own architecture
  image_size: ${..image_size}
  loss_gains: {box: 7.5, cls: 0.5, dfl: 1.5}
  ema_decay: 0.999
  optimizer:
    _target_: fishtrack.training.optimisation.Muon
    _partial_: true
    lr: 0.004
    weight_decay: 0.05
  warmup_epochs: 1
  final_lr_share: 0.02

data:
  _target_: fishtrack.training.detector.data.DetectionData
  image_size: ${..image_size}
  canvas: null # [width, height]; by default the shape of the usual picture
  batch_size: 8
  cache_gb: 2
  workers: ${workers}
  seed: ${seed}
  augmentation:
    _target_: fishtrack.training.detector.augmentation.Augmentation
    mosaic: 1.0
    plain_share: 0.2
    scale: 0.5
    mirror: 0.5
    turn: 0.0
    hue: 0.015
    saturation: 0.7
    value: 0.4
    grey: 0.0
