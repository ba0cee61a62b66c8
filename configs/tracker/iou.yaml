_target_: fishtrack.tracking.iou.IouTracker
min_overlap: 0.3
min_score: 0.3
min_best_score: 0.5
min_duration_s: 0.06
