# As published: raw steps, the longest sequence's length, no gaps, exemplars alone, and single linkage.
defaults:
  - default
  - _self_

encoder:
  smoothing_s: 0
  max_break_s: 0
  min_activity_s: 0
  sees_abreast: false
metric:
  max_length: null
  gap_penalty: null
  ignore_order: false
classifier:
  _target_: fishtrack.pairs.ExemplarClassifier
  exemplars: 1
clusterer:
  linkage: single
