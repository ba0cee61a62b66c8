# As published. Set patterns.miner.locations to absolute, relative or turned.
defaults:
  - default
  - _self_

miner:
  locations: relative
  interval_frames: 5
  look_ahead: 5
  last_move: false
  neighbour: false
  whole_cells: true
  every_frame: false
  min_seen_s: 0
  trees: 0
cells_across: 19
convex: true
