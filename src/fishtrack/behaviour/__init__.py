"""What each fish and the group do: kinematics, behaviour modes and alerts."""

from fishtrack.behaviour.alerts import Alert, AlertRules
from fishtrack.behaviour.bouts import Bouts
from fishtrack.behaviour.continual_gmm import ContinualGmm
from fishtrack.behaviour.kinematics import Kinematics, Movement
from fishtrack.behaviour.monitor import Monitor
from fishtrack.behaviour.places import Places

__all__ = [
    "Alert",
    "AlertRules",
    "Bouts",
    "ContinualGmm",
    "Kinematics",
    "Monitor",
    "Movement",
    "Places",
]
