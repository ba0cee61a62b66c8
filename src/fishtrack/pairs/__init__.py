"""What two fish do together: qualitative trajectory calculus, and the alignment of its states."""

from fishtrack.pairs.calculus import CALCULI, Tolerances, encode_paths
from fishtrack.pairs.classifier import ExemplarClassifier
from fishtrack.pairs.clips import PairClip, encode_clip
from fishtrack.pairs.clusterer import InteractionClusterer
from fishtrack.pairs.encoding import Encoder, Interactions
from fishtrack.pairs.graded_classifier import GradedClassifier, load_classifier
from fishtrack.pairs.heat_map import HeatMapClassifier, HeatMapDistance
from fishtrack.pairs.nwsa import Nwsa
from fishtrack.pairs.protocols import compute_purity

__all__ = [
    "CALCULI",
    "Encoder",
    "ExemplarClassifier",
    "GradedClassifier",
    "HeatMapClassifier",
    "HeatMapDistance",
    "InteractionClusterer",
    "Interactions",
    "Nwsa",
    "PairClip",
    "Tolerances",
    "compute_purity",
    "encode_clip",
    "encode_paths",
    "load_classifier",
]
