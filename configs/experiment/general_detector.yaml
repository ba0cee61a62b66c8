# @package _global_
# Makes checkpoints/detector.pt, from openly licensed pictures and simulated scenes alone.
defaults:
  - override /data: open

name: general-detector
stages: [detector]
trainer:
  precision: bf16-mixed # on a processor without bfloat16, 32-true is faster
  check_val_every_n_epoch: 4
detector:
  epochs: 28
  image_size: 416
  module:
    warmup_epochs: 0.3
  data:
    canvas: [320, 256]
    batch_size: 16
    augmentation: {plain_share: 0.1, turn: 0.15, hue: 0.1, grey: 0.1}
