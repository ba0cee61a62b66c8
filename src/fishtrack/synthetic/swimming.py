"""A shoal that swims by burst and coast. Lengths are body lengths, times seconds."""

import math

import numpy as np

from fishtrack.core.arrays import Bools, Floats
from fishtrack.synthetic.arena import Basin
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.trajectories import Trajectories, compute_scale, wrap_angle

_LONGEST_TICK = 1 / 24
_LEAD_IN = 0.5
_BURST = 0.12
_BETWEEN_BURSTS = (0.25, 0.75)
_REST = (1.0, 4.0)
_DART_SPEED = (10.0, 18.0)
# Time constants: speeding up in a burst, slowing in a coast or into a rest, turning, climbing.
_THRUST, _DRAG, _BRAKE, _TURN, _CLIMB = 0.05, 0.55, 0.15, 0.11, 0.4
_FASTEST_TURN = 14.0
# A burst peaks at this multiple of the mean speed, given the drag and the rhythm above.
_BURST_GAIN = 1.5
_PERSONAL_SPACE = 1.0
# How near the middle of a fish comes to a wall: room for the rest of the largest body.
_CLEARANCE = 0.62
_SIDE_CLEARANCE_ABOVE = 0.5
# Lab tanks filmed from above are shallow: the share of the depth range that their fish use.
_SHALLOW = 0.4
# Fish filmed from the side mostly swim along the glass: the weight of a course across it.
_TOWARDS_CAMERA = 0.5


def swim(settings: TankSettings) -> Trajectories:
    """Let the fish swim for the length of the clip."""
    walls = Basin.from_settings(settings)
    shoal = _Shoal(settings, *_measure_water(walls, settings))
    lead_in = math.ceil(_LEAD_IN * settings.fps)
    ticks = math.ceil(1 / settings.fps / _LONGEST_TICK)
    states = np.empty((lead_in + settings.frame_count, 6, settings.fish))
    for state in states:
        for _ in range(ticks):
            shoal.advance(1 / settings.fps / ticks)
        state[:] = *shoal.place.T, shoal.height, shoal.yaw, shoal.pitch, shoal.speed
    x, y, height, yaw, pitch, speed = states.transpose(1, 0, 2)
    if settings.view == "top":
        down, depth = y, 0.5 - _SHALLOW * height / (2 * shoal.half_height)
    else:
        down, depth = -height, 0.5 - y / (2 * shoal.floor.half_size[1])
    points = walls.centre + np.stack([x, down], axis=-1) * settings.body_length
    return Trajectories(points, depth, yaw, pitch, speed / settings.fps, lead_in)


def _measure_water(walls: Basin, settings: TankSettings) -> tuple[Basin, float]:
    """The floor plan and half the height of the space open to the middle of a fish."""
    half_size = walls.half_size / settings.body_length
    if settings.view == "top":
        largest = compute_scale(np.array(0.5 - _SHALLOW / 2), settings)
        room = np.maximum(half_size - _CLEARANCE * largest, 0.1)
        return Basin(np.zeros(2), room, walls.is_round), 0.5
    largest = compute_scale(np.array(0.0), settings)
    clearance = np.array([_CLEARANCE, _SIDE_CLEARANCE_ABOVE]) * largest
    across, up = np.maximum(half_size - clearance, 0.1)
    return Basin(np.zeros(2), np.array([across, max(0.5 * across, 1.5)])), float(up)


class _Shoal:
    """The state of all fish, as parallel arrays. A fish picks its course at each burst."""

    def __init__(self, settings: TankSettings, floor: Basin, half_height: float) -> None:
        self.settings = settings
        self.floor = floor
        self.half_height = half_height
        self.random = random = make_generator(settings.seed, "swimming")
        count, spread = settings.fish, 1 - 0.6 * settings.shoaling**2

        scatter = spread * random.uniform(-1, 1, (count, 3))
        scatter += (1 - spread) * random.uniform(-1, 1, 3)
        if floor.is_round:
            # Squeeze the square onto the disc, or its corners would pile up on the wall.
            scatter[:, :2] *= np.sqrt(1 - scatter[:, 1::-1] ** 2 / 2)
        self.place: Floats = scatter[:, :2] * floor.half_size
        self.height = scatter[:, 2] * half_height
        self.yaw = random.uniform(-np.pi, np.pi) + random.normal(0, 3 * spread**3, count)
        self.pitch = np.zeros(count)
        self.pace = settings.speed * random.uniform(0.85, 1.15, count)
        self.speed = self.pace.copy()

        self.wanted_yaw = self.yaw.copy()
        self.wanted_pitch = self.pitch.copy()
        self.wanted_speed = self.speed.copy()
        self.time = 0.0
        self.burst_end = np.zeros(count)
        self.rest_end = np.zeros(count)
        self.next_burst = random.uniform(0, _BETWEEN_BURSTS[1], count)

    def advance(self, tick: float) -> None:
        self.time += tick
        rest_luck, dart_luck = self.random.random((2, len(self.yaw))) / tick
        tired = (rest_luck < self.settings.rest_rate) & (self.time >= self.rest_end)
        self.rest_end[tired] = self.time + self.random.uniform(*_REST, tired.sum())
        darting = dart_luck < self.settings.dart_rate
        self.rest_end[darting] = 0
        resting = self.time < self.rest_end
        if (bursting := (self.time >= self.next_burst) & ~resting).any():
            self._start_bursts(bursting)
        if darting.any():
            self._start_darts(darting)
        self._avoid_walls(tick)
        self._move(tick, resting)

    def _start_bursts(self, who: Bools) -> None:
        count = who.sum()
        course = self._choose_courses()[who]
        direction = np.arctan2(course[:, 1], course[:, 0]) + self.random.normal(0, 0.4, count)
        self.wanted_yaw[who] = self.yaw[who] + wrap_angle(direction - self.yaw[who])
        climb = 0.4 * course[:, 2] + self.random.normal(0, 0.3, count)
        self.wanted_pitch[who] = np.clip(climb, -0.7, 0.7)
        self.wanted_speed[who] = _BURST_GAIN * self.pace[who] * self.random.uniform(0.6, 1.4, count)
        self.burst_end[who] = self.time + _BURST
        self.next_burst[who] = self.time + self.random.uniform(*_BETWEEN_BURSTS, count)

    def _start_darts(self, who: Bools) -> None:
        count = who.sum()
        self.wanted_yaw[who] = self.yaw[who] + self.random.uniform(-2, 2, count)
        self.wanted_speed[who] = self.random.uniform(*_DART_SPEED, count)
        self.burst_end[who] = self.time + _BURST
        self.next_burst[who] = self.time + _BETWEEN_BURSTS[1]

    def _choose_courses(self) -> Floats:
        """(fish, 3) directions: keep going, join and copy the others, but keep some room."""
        ahead = np.stack([np.cos(self.yaw), np.sin(self.yaw), np.zeros_like(self.yaw)], axis=1)
        places = np.column_stack([self.place, self.height])
        offsets = places[None] - places[:, None]
        distances = np.linalg.norm(offsets, axis=-1) + 1e-6
        np.fill_diagonal(distances, np.inf)
        towards = offsets / distances[..., None]
        attention = 1 / (2 + distances)
        attention /= attention.sum(axis=1, keepdims=True) + 1e-9
        pull = attention * np.clip(distances / _PERSONAL_SPACE - 1, 0, 2.5)
        push = np.maximum(1 - distances / _PERSONAL_SPACE, 0)
        social = np.einsum("ij,ijk->ik", self.settings.shoaling * pull - 1.5 * push, towards)
        courses = ahead + social + 1.5 * self.settings.shoaling * attention @ ahead
        if self.settings.view == "side":
            courses[:, 1] *= _TOWARDS_CAMERA
        return courses

    def _avoid_walls(self, tick: float) -> None:
        reach = np.minimum(0.5 + 0.35 * self.speed, self.floor.half_size.min())
        course = np.stack([np.cos(self.wanted_yaw), np.sin(self.wanted_yaw)], axis=1)
        distances, _ = self.floor.find_nearest_wall(self.place + reach[:, None] * course)
        # Turning towards the middle, not along the nearest wall, leaves no fish stuck in a corner.
        inwards = wrap_angle(np.arctan2(-self.place[:, 1], -self.place[:, 0]) - self.wanted_yaw)
        self.wanted_yaw += inwards * np.clip(-distances / reach, 0, 1) * min(10 * tick, 1)
        next_height = self.height + reach * np.sin(self.wanted_pitch)
        at_limit = np.abs(next_height) > self.half_height
        self.wanted_pitch[at_limit] = -0.1 * np.sign(next_height[at_limit])

    def _move(self, tick: float, resting: Bools) -> None:
        thrusting = (self.time < self.burst_end) & ~resting
        lag = np.where(thrusting, _THRUST, np.where(resting, _BRAKE, _DRAG))
        self.speed += (self.wanted_speed * thrusting - self.speed) * -np.expm1(-tick / lag)
        # Turning takes water flowing past the body, so a fish at rest keeps its heading.
        grip = np.minimum(self.speed / self.pace, 1)
        turn = (self.wanted_yaw - self.yaw) * -math.expm1(-tick / _TURN)
        self.yaw += grip * np.clip(turn, -_FASTEST_TURN * tick, _FASTEST_TURN * tick)
        self.pitch += grip * (self.wanted_pitch - self.pitch) * -math.expm1(-tick / _CLIMB)
        step = self.speed * tick
        level_step = step * np.cos(self.pitch) * np.array([np.cos(self.yaw), np.sin(self.yaw)])
        self.place = self.floor.confine(self.place + level_step.T)
        risen = self.height + step * np.sin(self.pitch)
        self.height = np.clip(risen, -self.half_height, self.half_height)
