epochs: 20
patience: 8
monitor: stacknet/pair_accuracy
crop_side: ???

module:
  _target_: fishtrack.training.stacknet.module.StackNetModule
  backbone: ???
  imagenet_weights: null
  weights: null
  crop_side: ${..crop_side}
  optimizer:
    _partial_: true
  warmup_epochs: 0.5
  final_lr_share: 0.02

data:
  _target_: fishtrack.training.stacknet.data.PairData
  crop_side: ${..crop_side}
  max_gap_s: 0.5
  pairs_per_epoch: 10000
  batch_size: 32 # triplets, so twice as many pairs
  cache_gb: 2
  workers: ${workers}
  seed: ${seed}
