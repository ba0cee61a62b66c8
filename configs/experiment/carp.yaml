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
detector:
  epochs: 40
