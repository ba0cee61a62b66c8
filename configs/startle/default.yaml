# Lengths are shares of the picture. The class's docstring says what raising a setting does.
detector:
  _target_: fishtrack.startle.StartleDetector
  _partial_: true
  threshold: 1.25
  spread: 0.04
  least_surge: 0.06
  crowding: 4.0
  least_speed: 0.2
  outpace: 3.0
strips: 30 # how many of the strongest events get a picture
