"""The looks of each fish, learnt from the video itself with no labels."""

from fishtrack.tracking.identity.learner import IdentityLearner

__all__ = ["IdentityLearner"]
