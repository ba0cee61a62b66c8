# The default. Costs are in nats; each class's docstring says what raising one does.
defaults:
  - online@online
  - _self_

_target_: fishtrack.tracking.whole_video.WholeVideoTracker
online:
  second_opinion: null # contested matches are cut and decided later
sure_nats: 8.0
guess_count: true
joining:
  _target_: fishtrack.tracking.whole_video.Joining
  max_gap_s: 2.0
  score_weight: 22.0
  neutral_share: 0.5
  double_cost: 15.0
  counted_bonus: 4.0
  absence_cost: 15.0
  entry_cost: 8.0
  hiding_cost: 12.0
identity:
  _target_: fishtrack.tracking.reidentification.Reidentifier
  budget_s: 20.0
  min_accuracy: 0.85
  enough_accuracy: 0.97
  trust: 0.5
keep_heading: false # true reads headings from the pixels even with identity=null
smoothing:
  _target_: fishtrack.tracking.whole_video.Smoothing
  seconds: 0.03
  coasting_s: 0.3
