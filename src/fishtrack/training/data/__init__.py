"""Labelled pictures, from each layout that is read, parted into training, validation and test."""

from fishtrack.training.data.labelled import LabelledSet, Splits
from fishtrack.training.data.listed import load_coco_stills, load_cvat_labels
from fishtrack.training.data.mixing import mix_splits
from fishtrack.training.data.sequences import load_mot_sequences, load_voc_sequences
from fishtrack.training.data.simulated import load_ssvid, simulate_splits, simulate_views
from fishtrack.training.data.stills import load_voc_stills
from fishtrack.training.data.views import find_views
from fishtrack.training.data.yolo import load_yolo_stills

__all__ = [
    "LabelledSet",
    "Splits",
    "find_views",
    "load_coco_stills",
    "load_cvat_labels",
    "load_mot_sequences",
    "load_ssvid",
    "load_voc_sequences",
    "load_voc_stills",
    "load_yolo_stills",
    "mix_splits",
    "simulate_splits",
    "simulate_views",
]
