"""Where the fish are and which way they point, whoever decided it."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Bools, Floats
from fishtrack.synthetic.settings import TankSettings

# In body lengths per second: below this a scripted fish is drifting, and keeps its heading.
_SLOWEST_SWIM = 0.15
# In body lengths: the distance over which a scripted fish completes most of a turn.
_TURN_DISTANCE = 0.12
_STEEPEST_PITCH = np.radians(70)


@dataclass(frozen=True)
class Trajectories:
    """The paths of all fish. Every array begins (frames, fish).

    `points` (..., 2) is the middle of the body in pixels, NaN while a fish is absent. `depth` runs
    from 0, nearest to the camera, to 1. `yaw` is the unwrapped heading in the horizontal plane and
    `pitch` the climb, in radians. `steps` is the distance swum since the frame before, in body
    lengths. The first `lead_in` frames are not filmed: they give the first pictures a past.
    """

    points: Floats
    depth: Floats
    yaw: Floats
    pitch: Floats
    steps: Floats
    lead_in: int = 0


def compute_scale(depth: Floats, settings: TankSettings) -> Floats:
    """The magnification of a fish at each depth; 1 at middle distance."""
    return settings.depth_scale ** (0.5 - depth)


def wrap_angle(radians: Floats) -> Floats:
    """The same directions, between -pi and pi."""
    return (radians + np.pi) % (2 * np.pi) - np.pi


def follow_paths(paths: Floats, settings: TankSettings) -> Trajectories:
    """Point fish along (frames, fish, 2) paths in pixels, all at middle distance."""
    moves = np.nan_to_num(np.diff(paths, axis=0, prepend=paths[:1])) / settings.body_length
    if len(moves) > 1:
        moves[0] = moves[1]
    steps = np.linalg.norm(moves, axis=-1)
    right, down = moves[..., 0], moves[..., 1]
    if settings.view == "top":
        yaw, pitch = np.arctan2(down, right), np.zeros_like(steps)
    else:
        yaw = np.where(right < 0, np.pi, 0.0)
        pitch = np.clip(np.arctan2(-down, np.abs(right)), -_STEEPEST_PITCH, _STEEPEST_PITCH)
    swimming = steps * settings.fps > _SLOWEST_SWIM
    return Trajectories(
        points=paths,
        depth=np.full(steps.shape, 0.5),
        yaw=_turn_gradually(yaw, steps, swimming),
        pitch=_turn_gradually(pitch, steps, swimming),
        steps=steps,
    )


def _turn_gradually(wanted: Floats, steps: Floats, swimming: Bools) -> Floats:
    """Angles that chase `wanted` by distance swum, so that jitter does not spin a still fish."""
    shares = swimming * -np.expm1(-steps / _TURN_DISTANCE)
    angle = wanted[swimming.argmax(axis=0), np.arange(wanted.shape[1])]
    angles = np.empty_like(wanted)
    for frame, share in enumerate(shares):
        angles[frame] = angle = angle + share * wrap_angle(wanted[frame] - angle)
    return angles
