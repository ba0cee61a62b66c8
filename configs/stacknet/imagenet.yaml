# A head on EfficientNet-Lite0, which stays as it was trained on ImageNet. It needs no file.
defaults:
  - base
  - _self_

crop_side: 64
module:
  backbone: efficientnet_lite0
  optimizer:
    _target_: torch.optim.AdamW
    lr: 0.003
    weight_decay: 0.05
