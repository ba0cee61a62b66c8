# The data of the shipped detector; checkpoints/detector.md names the sources.
_target_: fishtrack.training.data.mix_splits
validate_on: [deepfish] # two habitats that no training picture shows
fixed_cameras: [kelp, aquarium_voc, deepfish, fry_basin, fry_chute]
weights:
  {aquarium: 2.0, kelp: 0.3, aquarium_voc: 2.0, deepfish: 1.0, fry_basin: 1.0, fry_chute: 0.8, reef: 1.2, simulated: 1.0}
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
  deepfish:
    _target_: fishtrack.training.data.load_yolo_stills
    root: ../shared/data/detection/deepfish
  fry_basin:
    _target_: fishtrack.training.data.load_yolo_stills
    root: ../shared/data/detection/fry-basin
  fry_chute:
    _target_: fishtrack.training.data.load_yolo_stills
    root: ../shared/data/detection/fry-chute
  reef:
    _target_: fishtrack.training.data.load_yolo_stills
    root: ../shared/data/detection/reef-families
  simulated:
    _target_: fishtrack.training.data.simulate_views
    train_scenes: 900
    val_scenes: 0
    frames: 2
    fps: 1
    size: [512, 384]
    seed: 0
