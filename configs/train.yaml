# Settings of `python train.py`. An experiment overlays them: +experiment=ssvid.
defaults:
  - _self_
  - data: ssvid
  - yolo@detector: yolo11n
  - stacknet: light
  - trainer: auto
  - detector@tracking.detector: auto
  - tracker@tracking.tracker: paper
  - appearance: stacknet
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

name: run
runs: runs
out: null # by default <runs>/<name>-<hash of the settings>, where the same command resumes
stages: [detector, stacknet, tracking]
compare: [] # trackers that also run on the test sequences' detections, for a table of them all
objective: tracking/HOTA # what a Hydra sweeper is told
seed: 0
workers: 0 # processes that prepare batches; on a CPU they only compete with the network
threads: null # torch's own choice
device: auto # for tracking; `trainer` places the training

tracking:
  block_s: 120.0

wandb:
  mode: auto # online if logged in, else offline
  project: fishtrack
  entity: null
  name: ${name}
  tags: []

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${runs}
    subdir: .
