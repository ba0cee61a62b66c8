# Settings of `fishtrack watch`.
defaults:
  - detector: auto
  - tracker: online
  - appearance: hog_lbp
  - behaviour: default
  - startle: default
  - _self_

learn_s: 5.0 # fish are tracked from this long after the start, once the background is known
relearn_s: 300.0 # how often the background is learnt again
roll_s: 3600.0 # how often new files are begun
backlog_s: 0.5 # frames that have waited longer are dropped
device: auto
