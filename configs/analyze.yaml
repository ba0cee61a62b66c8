# Settings of `fishtrack analyze`: those of tracking and of every analysis.
defaults:
  - track
  - analysis
  - _self_
