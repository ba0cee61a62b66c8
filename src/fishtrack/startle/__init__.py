"""Moments of fright, found in the pixels and in the tracks."""

from fishtrack.startle.attribution import name_fish
from fishtrack.startle.darts import DartDetector
from fishtrack.startle.detector import StartleDetector
from fishtrack.startle.events import Startle, StartleFinder, tabulate
from fishtrack.startle.paper import PaperDetector

Detector = StartleFinder  # its released name

__all__ = [
    "DartDetector",
    "Detector",
    "PaperDetector",
    "Startle",
    "StartleDetector",
    "StartleFinder",
    "name_fish",
    "tabulate",
]
