_target_: fishtrack.training.data.simulate_splits
train_scenes: 300
val_scenes: 30
frames: 8
fps: 8
size: [512, 384]
seed: 0
