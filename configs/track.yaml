# Settings of `fishtrack track`. Any key can be given on the command line as key=value.
defaults:
  - _self_
  - detector: auto
  - tracker: whole_video
  - appearance: hog_lbp

block_s: 120.0 # a long recording is tracked in blocks of this length, which overlap
device: auto
