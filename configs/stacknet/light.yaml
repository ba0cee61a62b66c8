# A small backbone for CPUs.
defaults:
  - base
  - _self_

crop_side: 48
module:
  backbone: light
  optimizer:
    _target_: fishtrack.training.optimisation.Muon
    lr: 0.004
    weight_decay: 0.05
