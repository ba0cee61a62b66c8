# Tracktor++, with its authors' thresholds. min_overlap and min_likeness stand in for their networks.
_target_: fishtrack.tracking.tracktor.TracktorTracker
appearance: ${appearance}
min_overlap: 0.3
min_active_score: 0.5 # sigma active
max_active_overlap: 0.6 # lambda active
min_score: 0.5
max_new_overlap: 0.3 # lambda new
constant_velocity: false
patience_s: 0.35 # their ten frames, at 30 frames/s
reid_overlap: 0.2
min_likeness: 0.5
gallery_size: 10
