# The class's docstring says what each setting does.
miner:
  _target_: fishtrack.agents.Miner
  locations: heading
  interval_s: 0.2
  interval_frames: null
  look_ahead: 1
  last_move: true
  neighbour: true
  whole_cells: false
  every_frame: true
  min_seen_s: 0.4
  trees: 4
cells_across: 40 # of the grid that is made from the tracks, where no map is given
convex: false # whether that grid keeps large parts that the fish stay out of
waypoints: 5 # the paper's q: simulated frames for each move
closed_loop: false # whether `analyze` also films its simulation and tracks the film
