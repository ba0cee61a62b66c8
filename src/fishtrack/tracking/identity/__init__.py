"""Re-identification: a gallery of the fish, learnt from the recording itself with no labels."""

from fishtrack.tracking.identity.learner import IdentityLearner

__all__ = ["IdentityLearner"]
