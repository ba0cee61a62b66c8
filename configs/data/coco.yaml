_target_: fishtrack.training.data.load_coco_stills
root: ???
classes: null # the classes that are fish; null for all
train: null
val: null
