"""Scores of tracks against the truth."""

from fishtrack.metrics.scores import Scores, combine_scores, evaluate_tracks

__all__ = ["Scores", "combine_scores", "evaluate_tracks"]
