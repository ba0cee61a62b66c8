"""Accuracy on labelled data: python -m scripts.scores.NAME."""
