# @package _global_
# Makes checkpoints/detector.pt, from openly licensed pictures and simulated scenes alone.
defaults:
  - override /data: open

name: general-detector
stages: [detector]
trainer:
  precision: bf16-mixed # a processor without bfloat16 takes float32
detector:
  epochs: 11
  image_size: 512
  module:
    architecture: scene
    warmup_epochs: 0.2
    optimizer: {lr: 0.003}
  data:
    canvas: [256, 256]
    batch_size: 16
    cache_gb: 14
    augmentation:
      mosaic: 0.3
      plain_share: 0.1
      scale: 0.2
      turn: 0.2
      upend: 0.1
      hue: 0.1
      grey: 0.15
      focus: 0.7
      fish_lengths: [28, 150]
      poor_ground: 0.3
