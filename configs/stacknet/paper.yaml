# As published: ResNet-50 and SGD at 1e-4, a rate for fine-tuning, so give imagenet_weights.
defaults:
  - base
  - _self_

crop_side: 64
module:
  backbone: resnet50
  optimizer:
    _target_: torch.optim.SGD
    lr: 0.0001
    momentum: 0.9
  warmup_epochs: 0
  final_lr_share: 1.0
