"""Bend the bodies along their paths, and project them into the picture."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.synthetic.bodies import STATIONS, Bodies
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.trajectories import Trajectories, compute_scale

# Body lengths swum for each tail beat, and the beat of a fish that holds still, in hertz.
_STRIDE, _IDLE_BEAT = 0.6, 1.0
# Radians: the swing of the tail tip at full effort, and the sharpest bend from head to tail.
_TAIL_SWING, _SHARPEST_BEND = 0.85, 2.0
# A fish that stops straightens as if it swam on at this many body lengths per second.
_STRAIGHTENING = 0.8
# Of a body length: how far behind the head each station follows. The skull does not bend.
_TRAIL = 0.8 * np.maximum(STATIONS - 0.18, 0)
_WAVES_ON_BODY = 0.95


@dataclass(frozen=True)
class Postures:
    """Fish in the picture. Every array begins (frames, fish).

    `vertices` (..., stations, columns, 3) holds x and y in pixels and nearness to the camera.
    `axes` (..., stations, 3, 3) holds each station's forward, sideways and up in those terms.
    """

    vertices: Floats
    axes: Floats

    @property
    def headings(self) -> Floats:
        """Where the heads point, in degrees from the x axis towards the y axis."""
        forward = self.axes[..., 0, 0, :]
        return np.degrees(np.arctan2(forward[..., 1], forward[..., 0]))


class Cast:
    """The fish of a film: bodies that follow a motion, and can be posed at any frame."""

    def __init__(self, bodies: Bodies, motion: Trajectories, settings: TankSettings) -> None:
        filmed = slice(motion.lead_in, None)
        self.bodies = bodies
        self.points = motion.points[filmed]
        self.depth = motion.depth[filmed]
        self._lengths = settings.body_length * bodies.lengths * compute_scale(self.depth, settings)
        self._pitch = motion.pitch[filmed].astype(np.float32)
        beat_phase, lean = _draw_quirks(settings)
        spine_yaw = _trail_head(motion, settings.fps) + _beat_tail(motion, settings.fps, beat_phase)
        self._yaw = spine_yaw[filmed]
        # Fish bank into their turns.
        self._roll = lean + 0.2 * (self._yaw[..., 0] - self._yaw[..., len(STATIONS) // 2])
        self._camera = _aim_camera(settings)

    def pose(self, frames: slice) -> Postures:
        yaw, pitch, roll = self._yaw[frames], self._pitch[frames], self._roll[frames]
        axes = _orient(yaw, pitch[..., None], roll[..., None]) @ self._camera
        forward = axes[..., 0, :]
        spine = -np.cumsum(forward * np.diff(STATIONS, prepend=0)[:, None], axis=-2)
        spine -= spine.mean(axis=-2, keepdims=True) + 0.04 * forward.mean(axis=-2, keepdims=True)
        vertices = self.bodies.offsets @ axes
        vertices += spine[..., None, :].astype(np.float32)
        vertices *= self._lengths[frames, :, None, None, None].astype(np.float32)
        vertices[..., :2] += self.points[frames, :, None, None].astype(np.float32)
        return Postures(vertices, axes)


def _draw_quirks(settings: TankSettings) -> Floats:
    """(2, fish) radians: where in its beat each tail starts, and how far each fish leans."""
    quirks = [
        make_generator(settings.seed, "quirks", fish).uniform((0, -0.12), (2 * np.pi, 0.12))
        for fish in range(settings.fish)
    ]
    return np.reshape(quirks, (-1, 2)).T.astype(np.float32)


def _trail_head(motion: Trajectories, fps: float) -> Floats:
    """(frames, fish, stations) headings: each station points as the head did when it was there."""
    swum = np.cumsum(motion.steps + _STRAIGHTENING / fps, axis=0)
    headings = np.empty((*swum.shape, len(STATIONS)), np.float32)
    for fish, (distance, head) in enumerate(zip(swum.T, motion.yaw.T, strict=True)):
        bend = np.interp(distance[:, None] - _TRAIL, distance, head) - head[:, None]
        headings[:, fish] = head[:, None] + _SHARPEST_BEND * np.tanh(bend / _SHARPEST_BEND)
    return headings


def _beat_tail(motion: Trajectories, fps: float, start_phase: Floats) -> Floats:
    """(frames, fish, stations) radians: a wave that runs tailwards, faster and wider with speed."""
    speed = motion.steps * fps
    acceleration = np.diff(speed, axis=0, prepend=speed[:1]) * fps
    effort = np.tanh(0.08 + 0.16 * speed + 0.06 * np.maximum(acceleration, 0))
    beats = np.cumsum(motion.steps / _STRIDE + _IDLE_BEAT / fps, axis=0) % 1
    phase = (start_phase + 2 * np.pi * beats).astype(np.float32)[..., None]
    wave = np.sin(phase - (2 * np.pi * _WAVES_ON_BODY * STATIONS).astype(np.float32))
    swing = (_TAIL_SWING * (0.08 + 0.92 * STATIONS**2)).astype(np.float32)
    return effort.astype(np.float32)[..., None] * swing * wave


def _orient(yaw: Floats, pitch: Floats, roll: Floats) -> Floats:
    """(..., 3, 3) rows forward, sideways and up, in a tank whose third axis points up."""
    level = np.stack([np.cos(yaw), np.sin(yaw), np.zeros_like(yaw)], axis=-1)
    side = np.stack([-level[..., 1], level[..., 0], level[..., 2]], axis=-1)
    vertical = np.array([0, 0, 1], np.float32)
    pitch, roll = pitch[..., None], roll[..., None]
    forward = np.cos(pitch) * level + np.sin(pitch) * vertical
    up = np.cos(pitch) * vertical - np.sin(pitch) * level
    banked = np.cos(roll) * side - np.sin(roll) * up, np.cos(roll) * up + np.sin(roll) * side
    return np.stack([forward, *banked], axis=-2)


def _aim_camera(settings: TankSettings) -> Floats:
    """The (3, 3) matrix that turns rows in the tank's axes into x, y and nearness."""
    elevation = np.radians(90 - settings.tilt if settings.view == "top" else settings.tilt)
    sine, cosine = np.sin(elevation), np.cos(elevation)
    return np.array([[1, 0, 0], [0, sine, cosine], [0, -cosine, sine]], np.float32)
