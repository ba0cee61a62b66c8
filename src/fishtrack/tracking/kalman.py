"""A constant-velocity Kalman filter for boxes, in seconds and body lengths."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_lengths, to_centre_size, to_corners

# Centre x, centre y, width and height are filtered apart with the same noise, so they share one
# 2x2 covariance: of value, of value with rate, and of rate, in squared body lengths.
STATE = np.dtype([("value", float, 4), ("rate", float, 4), ("covariance", float, 3)])


@dataclass(frozen=True)
class BoxKalman:
    """Pure functions over arrays of `STATE`. A body length is the diagonal of the track's box.

    Attributes:
        jitter: the detector's error, in body lengths. Raising it smooths more.
        agility: the change of velocity over one second, in body lengths per second. Raising it
            follows turns sooner and admits farther matches.
        first_speed: the doubt about a new track's velocity, in body lengths per second.
    """

    jitter: float = 0.05
    agility: float = 3.0
    first_speed: float = 3.0

    def start(self, boxes: Floats) -> np.ndarray:
        """(n,) states at rest, for (n, 4) boxes."""
        states = np.zeros(len(boxes), STATE)
        states["value"] = to_centre_size(boxes)
        states["covariance"] = self.jitter**2, 0, self.first_speed**2
        return states

    def predict(self, states: np.ndarray, seconds: float) -> np.ndarray:
        value, both, rate = states["covariance"].T
        drift = self.agility**2 * seconds
        ahead = states.copy()
        ahead["value"] += seconds * states["rate"]
        ahead["covariance"] = np.c_[
            value + seconds * (2 * both + seconds * (rate + drift / 3)),
            both + seconds * (rate + drift / 2),
            rate + drift,
        ]
        return ahead

    def correct(self, states: np.ndarray, boxes: Floats) -> np.ndarray:
        """(n,) states, each after seeing its one of (n, 4) boxes."""
        value, both, rate = states["covariance"].T
        value_gain, rate_gain = states["covariance"][:, :2].T / (value + self.jitter**2)
        surprise = to_centre_size(boxes) - states["value"]
        seen = states.copy()
        seen["value"] += value_gain[:, None] * surprise
        seen["rate"] += rate_gain[:, None] * surprise
        seen["covariance"] = np.c_[
            value * (1 - value_gain), both * (1 - value_gain), rate - rate_gain * both
        ]
        return seen

    def compute_distance(self, states: np.ndarray, boxes: Floats) -> Floats:
        """(n, m) Mahalanobis distances from (n,) predicted states to (m, 4) boxes."""
        lengths = np.maximum(compute_lengths(get_boxes(states)), 1)
        deviation = lengths * np.sqrt(states["covariance"][:, 0] + self.jitter**2)
        surprise = to_centre_size(boxes)[None] - states["value"][:, None]
        return np.linalg.norm(surprise, axis=2) / deviation[:, None]


KALMAN = BoxKalman()


def get_boxes(states: np.ndarray) -> Floats:
    """The (n, 4) boxes that (n,) states stand for."""
    return to_corners(states["value"])
