# @package _global_
# Makes checkpoints/appearance.pt. No openly licensed set has identities, so it is all simulated.
defaults:
  - override /data: simulated

name: general-appearance
stages: [stacknet]
data:
  seed: 1
stacknet:
  epochs: 15
