# Settings of the commands that analyse tracks and video. Each group also has `paper`.
defaults:
  - _self_
  - pairs: default
  - behaviour: default
  - patterns: default
  - startle: default

device: auto
