_target_: fishtrack.training.data.load_ssvid
root: null # without it, a simulated stand-in is used
fps: 12
train: null
val: null
test: null
test_share: 0.5
stand_in:
  sequences: 16
  seconds: 4
  side: 400
