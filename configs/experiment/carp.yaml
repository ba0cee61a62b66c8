# @package _global_
# Two consecutive parts of one recording; the second both validates and tests.
defaults:
  - override /data: mot

name: carp
data:
  root: ../shared/data/tracking
  train: [carp-train]
  val: [carp-val]
  test: [carp-val]
trainer:
  check_val_every_n_epoch: 5
detector:
  epochs: 40
