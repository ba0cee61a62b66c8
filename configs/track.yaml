# Settings of `fishtrack track`. Any key can be given on the command line as key=value.
defaults:
  - _self_
  - detector: auto
  - tracker: whole_video
  - appearance: hog_lbp

device: auto
