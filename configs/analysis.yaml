# Settings of the commands that analyse tracks and video. Each group also has `paper`.
defaults:
  - _self_
  - pairs: default
  - behaviour: default
  - patterns: default
  - startle: default

device: auto

# What `analyze` runs, in the order of the report. Set one to null to leave it out.
analyses:
  experiment:
    _target_: fishtrack.analyses.ExperimentAnalysis
  places:
    _target_: fishtrack.analyses.PlacesAnalysis
  behaviour:
    _target_: fishtrack.analyses.BehaviourAnalysis
    kinematics: ${behaviour.kinematics}
    modes: ${behaviour.modes}
    alerts: ${behaviour.alerts}
    features: ${behaviour.features}
    event_s: ${behaviour.event_s}
  pairs:
    _target_: fishtrack.analyses.PairsAnalysis
    encoder: ${pairs.encoder}
    metric: ${pairs.metric}
    clusterer: ${pairs.clusterer}
  actions: # only with --actions
    _target_: fishtrack.analyses.ActionsAnalysis
  startle:
    _target_: fishtrack.analyses.StartleAnalysis
    detector: ${startle.detector}
    strips: ${startle.strips}
    darts: ${oc.select:startle.darts,null}
    response_s: ${oc.select:startle.response_s,2.0}
  patterns:
    _target_: fishtrack.analyses.PatternsAnalysis
    miner: ${patterns.miner}
    cells_across: ${patterns.cells_across}
    convex: ${patterns.convex}
    waypoints: ${patterns.waypoints}
    closed_loop: ${patterns.closed_loop}
    track_video:
      _target_: fishtrack.track_video
      _partial_: true
