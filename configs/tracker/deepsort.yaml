_target_: fishtrack.tracking.deepsort.DeepSortTracker
appearance: ${appearance}
motion:
  _target_: fishtrack.tracking.kalman.BoxKalman
  jitter: 0.05
  agility: 3.0
  first_speed: 3.0
max_unlikeness: 0.2
gallery_size: 100
min_overlap: 0.3
min_score: 0.4
min_hits: 3
patience_s: 1.0
