"""Re-identification: a gallery of the fish, learnt from the recording itself with no labels."""

from fishtrack.tracking.reidentification.learner import Reidentifier

__all__ = ["Reidentifier"]
