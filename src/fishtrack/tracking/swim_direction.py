"""Which way each fish swims: equations 4 to 6 of the tracking paper."""

from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.tracking.crops import cut_crops

_FLOW_SIDE_PX = 32


def measure_flow(previous: Image, current: Image, boxes: Floats) -> Floats:
    """(n, 2) mean motion in pixels, in the inner 2x2 of a 4x4 grid on each box of `current`.

    Flow is computed inside the boxes only, and backwards, so that it lies on the current fish.
    """
    inner = slice(_FLOW_SIDE_PX // 4, 3 * _FLOW_SIDE_PX // 4)
    before, now = (cut_crops(grey, boxes, _FLOW_SIDE_PX) for grey in (previous, current))
    motion = np.zeros((len(boxes), 2))
    flow: Image = np.zeros((_FLOW_SIDE_PX, _FLOW_SIDE_PX, 2), np.float32)
    for index in range(len(boxes)):
        flow = cv2.calcOpticalFlowFarneback(
            now[index], before[index], flow, 0.5, 1, 9, 2, 5, 1.1, 0
        )
        motion[index] = cv2.mean(flow[inner, inner])[:2]
    return -motion * (boxes[:, 2:] - boxes[:, :2]) / _FLOW_SIDE_PX


@dataclass(frozen=True)
class SwimDirection:
    """The cue that a fish keeps its direction from one frame to the next.

    Attributes:
        still_speed: body lengths per second below which a fish has no direction. Raising it lets
            the cue speak less often.
    """

    still_speed: float = 1.0

    def compute_agreement(self, before: Floats, now: Floats) -> Floats:
        """Eta: the cosine between (..., 2) velocities in body lengths per second; 1 if still."""
        speed_before, speed_now = np.linalg.norm(before, axis=-1), np.linalg.norm(now, axis=-1)
        moving = np.minimum(speed_before, speed_now) > self.still_speed
        along = (before * now).sum(axis=-1)
        return np.divide(along, speed_before * speed_now, out=np.ones_like(along), where=moving)


SWIM_DIRECTION = SwimDirection()
