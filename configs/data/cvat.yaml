_target_: fishtrack.training.data.load_cvat_labels
root: ???
classes: null # the labels that are fish; null for all
fps: null
train: null
val: null
test: null
