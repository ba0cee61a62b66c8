# As published: masked flow over ten frames, and outliers that count however long ago they came.
defaults:
  - default
  - _self_

features: flow
modes:
  gamma: 3.0
  tau_s: 20.0
  window_s: null
  max_width: null
