# Equations 1 to 8 of the tracking paper. Set a cue to null or false to switch it off.
_target_: fishtrack.tracking.paper.PaperTracker
appearance: ${appearance}
motion:
  _target_: fishtrack.tracking.kalman.BoxKalman
  jitter: 0.05
  agility: 3.0
  first_speed: 3.0
overlap: true
direction:
  _target_: fishtrack.tracking.swim_direction.SwimDirection
  still_speed: 1.0
kernel_width: 0.9 # lambda
alpha: 0.9
min_score: 0.4
patience_s: 0.25
