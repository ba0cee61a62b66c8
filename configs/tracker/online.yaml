# Our first stage alone: it answers at each frame, from the past only.
_target_: fishtrack.tracking.online.LiveTracker
second_opinion:
  _target_: fishtrack.tracking.online.SecondOpinion
  appearance: ${appearance}
  appearance_weight: 20.0
  direction:
    _target_: fishtrack.tracking.swim_direction.SwimDirection
    still_speed: 1.0
  direction_weight: 1.0
novelty: 9.0
overlap_weight: 2.0
score_weight: 8.0
confident_share: 0.55
trial_s: 0.05
patience_s: 1.0
