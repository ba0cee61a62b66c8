"""Analyses: each takes tracks and gives tables and pictures, and touches no file."""

from fishtrack.analyses.actions import ActionsAnalysis
from fishtrack.analyses.analysis import Analysis, Findings, Needs, Recording
from fishtrack.analyses.behaviour import BehaviourAnalysis
from fishtrack.analyses.experiment import ExperimentAnalysis
from fishtrack.analyses.pairs import PairsAnalysis
from fishtrack.analyses.patterns import PatternsAnalysis
from fishtrack.analyses.places import PlacesAnalysis
from fishtrack.analyses.startle import StartleAnalysis
from fishtrack.core.errors import NotApplicableError

__all__ = [
    "ActionsAnalysis",
    "Analysis",
    "BehaviourAnalysis",
    "ExperimentAnalysis",
    "Findings",
    "Needs",
    "NotApplicableError",
    "PairsAnalysis",
    "PatternsAnalysis",
    "PlacesAnalysis",
    "Recording",
    "StartleAnalysis",
]
