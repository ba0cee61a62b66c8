# Lengths are in body lengths. Each class's docstring says what raising a setting does.
encoder:
  _target_: fishtrack.pairs.Encoder
  calculus: auto
  smoothing_s: 0.08
  still_speed: 0.2
  angle_tolerance: 5.0
  kappa: 5.0
  max_distance: 2.0
  min_duration_s: 0.5
  max_break_s: 0.2
  min_activity_s: 0.15
  sees_abreast: true
metric:
  _target_: fishtrack.pairs.Nwsa
  max_length: 80
  gap_penalty: 1.0
  ignore_order: true
  backend: auto
  device: ${device}
  memory_mb: 512
classifier:
  _target_: fishtrack.pairs.GradedClassifier
  exemplars: 1
clusterer:
  _target_: fishtrack.pairs.InteractionClusterer
  linkage: average
  cut: hybrid
  min_cluster_size: null
  deep_split: 1
clip_s: 60.0 # among several files to cluster, one of two animals and no longer is one interaction
