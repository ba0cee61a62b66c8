# Lengths are in body lengths. Each class's docstring says what raising a setting does.
features: tracks
event_s: 10.0 # the length of the periods before and after a named event
kinematics:
  _target_: fishtrack.behaviour.Kinematics
  smoothing_s: 0.08
  still_speed: 0.2
  near: 1.0
  min_confidence: 0.75
  bouts:
    _target_: fishtrack.behaviour.Bouts
    freezing_s: 2.0
    erratic_speed: 3.0
    erratic_turning: 300.0
    bout_speed: 0.5
modes:
  _target_: fishtrack.behaviour.ContinualGmm
  gamma: 3.5
  tau_s: 4.0
  window_s: 8.0
  surprise: 12.0
  warmup_s: 20.0
  max_width: 0.35
  sample_s: 0.2
alerts:
  _target_: fishtrack.behaviour.AlertRules
  frantic_speed: 4.0
  frantic_ratio: 2.5
  frantic_s: 2.0
  still_speed: ${..kinematics.still_speed}
  still_s: 30.0
  calm_s: 15.0
