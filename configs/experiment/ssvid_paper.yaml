# @package _global_
# The published networks: YOLOv3, and ResNet-50 by SGD. It wants a GPU, data.root and
# stacknet.module.imagenet_weights.
defaults:
  - override /data: ssvid
  - override /yolo@detector: paper
  - override /stacknet: paper

name: ${if_set:${data.root},ssvid-paper,ssvid-paper-stand-in}
compare: [iou, tracktor, deepsort, paper, whole_video] # the paper's table 2, and our default
