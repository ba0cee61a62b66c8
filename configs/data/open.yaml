# The data of the shipped detector; checkpoints/detector.md names the sources.
_target_: fishtrack.training.data.mix_splits
weights: {aquarium: 2.0, kelp: 0.35, aquarium_voc: 2.0, simulated: 0.33}
parts:
  aquarium:
    _target_: fishtrack.training.data.load_yolo_stills
    root: ../shared/data/detection/roboflow-aquarium
    classes: [fish, shark, stingray]
  kelp:
    _target_: fishtrack.training.data.load_yolo_stills
    root: ../shared/data/detection/kelp
  aquarium_voc:
    _target_: fishtrack.training.data.load_voc_stills
    root: ../shared/data/detection/aquarium-voc
    val: []
  simulated:
    _target_: fishtrack.training.data.simulate_splits
    train_scenes: 1000
    val_scenes: 40
    frames: 2
    fps: 1
    size: [512, 384]
    seed: 0
