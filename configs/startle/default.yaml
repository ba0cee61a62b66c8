# Lengths are shares of the picture. The class's docstring says what raising a setting does.
detector:
  _target_: fishtrack.startle.StartleDetector
  _partial_: true
  threshold: null # set from the recording's own peaks, to give false_per_minute
  false_per_minute: 1.0
  margin: 0.1
  spread: 0.03
  least_surge: 0.06
  crowding: 4.0
  least_speed: 0.2
  outpace: 3.0
darts: # each fish's startles, from its track, in body lengths and seconds
  _target_: fishtrack.startle.DartDetector
  least_speed: 7.0
  outpace: 2.2
  least_distance: 0.8
  together_s: 0.4
response_s: 2.0 # how long after a named event a startle is a response to it
strips: 30 # how many of the strongest events get a picture
