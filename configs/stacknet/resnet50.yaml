# The paper's network, with an optimiser that also works from scratch.
defaults:
  - base
  - _self_

crop_side: 64
module:
  backbone: resnet50
  optimizer:
    _target_: torch.optim.AdamW
    lr: 0.0005
    weight_decay: 0.05
