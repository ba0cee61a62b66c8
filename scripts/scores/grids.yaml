# What `compare_trackers.py --tune` tries. A tracker has a list of axes, and an axis a list of
# changes to its defaults. Every combination is tried, with each axis also left at its default.
# Most axes loosen the overlap that a match needs, since fish are thin and quick.

trackers:ByteTrack:
  - - {iou: DIoU, minimum_iou_threshold: -0.2}
    - {iou: DIoU, minimum_iou_threshold: -0.4}
    - {iou: DIoU, minimum_iou_threshold: -0.6}
  - - {track_activation_threshold: 0.5, high_conf_det_threshold: 0.4}
  - - {lost_track_buffer: 90}
trackers:SORT:
  - &sort_overlap
    - {iou: DIoU, minimum_iou_threshold: -0.2}
    - {iou: DIoU, minimum_iou_threshold: -0.5}
  - - {track_activation_threshold: 0.6}
trackers:OCSORT:
  - *sort_overlap
  - - {high_conf_det_threshold: 0.4, minimum_consecutive_frames: 1}
trackers:BoTSORT:
  - - {iou: DIoU, minimum_iou_threshold_second_assoc: 0.0}
    - {iou: DIoU, minimum_iou_threshold_second_assoc: 0.0, minimum_iou_threshold_first_assoc: 0.3}
  - - {lost_track_buffer: 90}
trackers:CBIoU:
  - - {buffer_ratio_first: 0.7, buffer_ratio_second: 1.0}
    - {buffer_ratio_first: 1.5, buffer_ratio_second: 2.0}
  - - minimum_iou_threshold_first_assoc: 0.05
      minimum_iou_threshold_second_assoc: 0.2
      minimum_iou_threshold_unconfirmed_assoc: 0.1

ultralytics:bytetrack: &ultralytics
  - - {match_thresh: 0.99, fuse_score: false}
  - - {track_high_thresh: 0.5, new_track_thresh: 0.7}
ultralytics:botsort: *ultralytics
ultralytics:ocsort: *ultralytics
ultralytics:fasttrack: *ultralytics
ultralytics:tracktrack:
  - - {match_thresh: 0.95}
    - {match_thresh: 1.1}

# Ours are settings of `fishtrack track`.
default:
  - - {tracker.sure_nats: 5.0}
    - {tracker.sure_nats: 12.0}
  - - {tracker.joining.max_gap_s: 1.0}
online:
  - - {tracker.novelty: 12.0}
    - {tracker.confident_share: 0.7}
paper:
  - - {tracker.patience_s: 1.0, tracker.min_score: 0.5}
iou:
  - - {tracker.min_overlap: 0.1}
    - {tracker.min_overlap: 0.0}
deepsort:
  - - {tracker.motion.agility: 8.0, tracker.motion.jitter: 0.1, tracker.min_overlap: 0.05}
    - {tracker.min_score: 0.6}
tracktor:
  - - tracker.min_overlap: 0.05
      tracker.min_active_score: 0.3
      tracker.reid_overlap: 0.01
      tracker.patience_s: 1.0
  - - {tracker.constant_velocity: true}
