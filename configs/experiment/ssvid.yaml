# @package _global_
# Each if_set gives the value for the real set (data.root=...), then that for the stand-in.
defaults:
  - override /data: ssvid

name: ${if_set:${data.root},ssvid,ssvid-stand-in}
compare: [iou, tracktor, deepsort, paper, whole_video] # the paper's table 2, and our default
detector:
  image_size: ${if_set:${data.root},640,256}
  epochs: ${if_set:${data.root},100,12}
stacknet:
  epochs: ${if_set:${data.root},20,10}
