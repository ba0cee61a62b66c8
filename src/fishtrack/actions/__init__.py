"""Actions that a user has labelled a few times, found through whole recordings."""

from fishtrack.actions.bouts import find_actions
from fishtrack.actions.ethogram import make_ethogram
from fishtrack.actions.learning import learn_actions
from fishtrack.actions.model import ActionModel
from fishtrack.io.labels.actions import load_action_labels

__all__ = ["ActionModel", "find_actions", "learn_actions", "load_action_labels", "make_ethogram"]
