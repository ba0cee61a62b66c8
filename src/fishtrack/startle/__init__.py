"""Moments of fright, found in the pixels alone."""

from fishtrack.startle.attribution import name_fish
from fishtrack.startle.detector import StartleDetector
from fishtrack.startle.events import Detector, Startle, tabulate
from fishtrack.startle.paper import PaperDetector

__all__ = ["Detector", "PaperDetector", "Startle", "StartleDetector", "name_fish", "tabulate"]
