# @package _global_
# Every stage in a few seconds, to test an installation. It learns nothing of use.
defaults:
  - override /data: ssvid

name: smoke
compare: [iou, tracktor, deepsort, paper, whole_video] # the paper's table 2, and our default
data:
  stand_in: {sequences: 4, seconds: 0.7, side: 128}
detector:
  image_size: 64
  epochs: 2
  data: {batch_size: 4}
stacknet:
  epochs: 2
  data: {batch_size: 8}
