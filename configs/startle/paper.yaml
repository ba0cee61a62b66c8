# As published: the one peak of a statistic of the flow, in windows that the user picks.
detector:
  _target_: fishtrack.startle.PaperDetector
  _partial_: true
  descriptor: hof
  statistic: max
  interval: 5
  bins: 16
  divisions: 3
  cells: null # all of them; or such as [1,2,4,5], numbered row by row
darts: null # the tracks only name the fish
strips: 1
