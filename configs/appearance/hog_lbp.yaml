_target_: fishtrack.tracking.appearance.HogLbp
