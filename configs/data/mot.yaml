_target_: fishtrack.training.data.load_mot_sequences
root: ???
fps: null
train: null
val: null
test: null
test_share: 0.25
