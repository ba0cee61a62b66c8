_target_: fishtrack.training.data.load_voc_sequences
root: ???
fps: ???
train: null
val: null
test: null
test_share: 0.25
