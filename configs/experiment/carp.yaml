# @package _global_
# Two consecutive parts of one recording; the second both validates and tests.
defaults:
  - override /data: mot

name: carp
compare: [iou, tracktor, deepsort, paper, whole_video] # the paper's table 2, and our default
data:
  root: ../shared/data/tracking
  train: [carp-train]
  val: [carp-val]
  test: [carp-val]
trainer:
  check_val_every_n_epoch: 5
detector:
  epochs: 40
