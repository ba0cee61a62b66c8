# @package _global_
# Trains nothing: a sweep scores each setting of the tracker on labelled sequences, and ends with
# the best one and with what it is worth on recordings that were left out.
defaults:
  - override /data: mot # only root and fps are read, and SSVid's layout is found too
  - override /tracker@tracking.tracker: whole_video
  - override /appearance: hog_lbp

name: tune
tuning:
  detections: null # a file in each sequence; by default det/det.txt, or else the detector's boxes
  weights: null # detect with these instead
  recordings: null # a regular expression that finds the recording in a sequence's name

hydra:
  callbacks:
    tuning:
      _target_: fishtrack.pipeline.tuning.TuningReport
