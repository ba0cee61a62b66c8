"""What two fish do together: qualitative trajectory calculus, and the alignment of its states."""

from fishtrack.pairs.calculus import CALCULI, Tolerances, encode_paths
from fishtrack.pairs.classifier import ExemplarClassifier
from fishtrack.pairs.clusterer import InteractionClusterer
from fishtrack.pairs.encoding import Encoder, Interactions
from fishtrack.pairs.nwsa import Nwsa
from fishtrack.pairs.protocols import compute_purity

__all__ = [
    "CALCULI",
    "Encoder",
    "ExemplarClassifier",
    "InteractionClusterer",
    "Interactions",
    "Nwsa",
    "Tolerances",
    "compute_purity",
    "encode_paths",
]
