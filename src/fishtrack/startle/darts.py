"""Each fish's startles, from its track."""

import math
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl
from scipy.ndimage import minimum_filter1d
from scipy.spatial.distance import pdist

from fishtrack.core.arenas import ARENA
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.startle.events import WEAK
from fishtrack.startle.ordinary import measure_ordinary_peak
from fishtrack.startle.steps import Strokes, measure_steps

SCHEMA = pl.Schema(
    dict.fromkeys(("id", "onset_frame", "end_frame"), pl.Int64())
    | dict.fromkeys(
        ("time_s", "x", "y", "peak_speed", "turn", "distance", "strength"), pl.Float64()
    )
    | {ARENA: pl.String(), "doubt": pl.String()}
)
# Lengths are body lengths, and times are seconds.
_BEFORE_S, _RISE_S, _DART_S, _APART_S = 0.4, 0.2, 0.3, 0.6
_LEAST_FAST_S, _BRIEF_S, _FLANK_SHARE = 0.05, 0.12, 0.25
_LEAST_RATIO, _GAIN_SHARE, _ONSET_SHARE, _CANDIDATE_SHARE = 1.8, 0.6, 0.2, 0.8
_LEAST_COURSE = 0.1
_MARGIN_S, _MOST_POOLED_STEPS = 10.0, 2_000_000  # for the parts of a long recording
_NEARBY_S, _MOST_JUMPS, _LEAST_SEEN = 1.0, 2, 0.5
_SWAP_SHARE, _RIGID_SHARES, _RIGID_FISH, _OWN_SWIMMING = 0.35, (0.4, 0.2), 0.7, 1.5


@dataclass(frozen=True)
class _Burst:
    """`start`, `peak` and `stop` are rows: its first step, its fastest, and the one after it."""

    start: int
    peak: int
    stop: int
    before: Floats


@dataclass(frozen=True)
class DartDetector:
    """Finds where a fish suddenly swims far faster than it did, and than these fish usually do.

    Attributes:
        least_speed: The peak speed of a startle is at least this, in body lengths a second.
        outpace: And at least this multiple of the peak of the recording's ordinary bursts.
            Raising either gives fewer and surer startles.
        least_distance: The body lengths that the fish covers in its first 0.3 s. Raising it
            discounts twitches and short bouts.
        together_s: Fish of one arena that start within this time of each other are one event.

    Examples:
        >>> steps = np.full(60, 1.0)
        >>> steps[30:36] = 10
        >>> path = np.c_[steps.cumsum(), np.zeros(60)]
        >>> tracks = Tracks.from_array(path[:, None], fps=30, body_length=20)
        >>> darts = DartDetector().find(tracks)
        >>> darts.select("id", "onset_frame", pl.col("peak_speed").round(1)).rows()
        [(1, 30, 15.0)]
    """

    least_speed: float = 7.0
    outpace: float = 2.2
    least_distance: float = 0.8
    together_s: float = 0.4

    def __post_init__(self) -> None:
        for each in fields(self):
            value, may_be_off = getattr(self, each.name), each.name != "least_speed"
            is_number = isinstance(value, int | float)
            if not (is_number and (0 < value < math.inf or (may_be_off and value == 0))):
                wanted = "0 or more" if may_be_off else "above 0"
                raise FishtrackError(f"The darts' {each.name} must be {wanted}, not {value}.")

    def find(self, tracks: Tracks) -> pl.DataFrame:
        """One row for each fish's dart, in order of time.

        Returns:
            `onset_frame` is the first in which the fish has sped off, and `x`, `y` its place then.
            `peak_speed` and `distance` are in body lengths, `turn` is in degrees, clockwise in the
            picture, and `strength` is its first peak over the speed asked for. `doubt` is null
            for a startle, and otherwise says why the dart is only a candidate.
        """
        if not len(tracks):
            return pl.DataFrame(schema=SCHEMA)
        # Ordinary tracks are one part, which is then measured once.
        measure = lru_cache(maxsize=1)(measure_steps)
        parts = (measure(part.tracks) for part in tracks.iter_parts())
        ordinary = measure_ordinary_peak(parts, 1 + len(tracks) // _MOST_POOLED_STEPS)
        bar = max(self.least_speed, self.outpace * ordinary)
        return pl.concat(
            self._find_above(measure(part.tracks), bar).filter(part.owns("onset_frame"))
            for part in tracks.iter_parts(_MARGIN_S)
        )

    def _find_above(self, steps: Strokes, bar: float) -> pl.DataFrame:
        darts: list[dict[str, Any]] = []
        free_from = 0
        for row in _find_rises(steps, _CANDIDATE_SHARE * bar).tolist():
            if row < free_from or not (burst := _delimit(steps, row, _CANDIDATE_SHARE * bar)):
                continue
            dart = self._describe(steps, burst, bar)
            if dart["distance"] >= _CANDIDATE_SHARE * self.least_distance:
                free_from = burst.peak + 1
                _keep(darts, dart)
        return pl.DataFrame(darts, SCHEMA).sort("onset_frame", "id")

    def _describe(self, steps: Strokes, burst: _Burst, bar: float) -> dict[str, Any]:
        paths, peak = steps.paths, float(steps.speeds[burst.peak])
        flight = _trace_flight(steps, burst)
        distance = float(pdist(flight).max())
        gain = peak - float(np.linalg.norm(burst.before))
        is_weak = peak < bar or gain < _GAIN_SHARE * bar or distance < self.least_distance
        onset = paths.table.row(burst.start + 1, named=True)
        return {name: onset[name] for name in ("id", "time_s", "x", "y")} | {
            "onset_frame": onset["frame"],
            "end_frame": int(paths.frames[burst.stop]),
            "peak_speed": float(np.nanmax(steps.speeds[burst.start : burst.stop])),
            "turn": _measure_turn(burst.before, flight[-1]),
            "distance": distance,
            "strength": peak / bar,
            ARENA: None if onset.get(ARENA) is None else str(onset[ARENA]),
            "doubt": _find_fault(steps, burst) or (WEAK if is_weak else None),
        }


def _keep(darts: list[dict[str, Any]], dart: dict[str, Any]) -> None:
    """Of one fish's darts in quick succession the first counts, unless it was only a run-up."""
    last = darts[-1] if darts else None
    if not last or last["id"] != dart["id"] or dart["time_s"] - last["time_s"] > _APART_S:
        darts.append(dart)
    elif dart["strength"] > _LEAST_RATIO * last["strength"] or (
        last["doubt"] == WEAK and not dart["doubt"]
    ):
        darts[-1] = dart


def _find_rises(steps: Strokes, speed: float) -> Ints:
    """Rows at or above this speed, of which much was gained lately."""
    size = steps.count(_BEFORE_S)
    known = np.nan_to_num(steps.speeds, nan=np.inf)
    lowest = minimum_filter1d(known, size, origin=(size - 1) // 2)
    return np.flatnonzero((steps.speeds >= speed) & (steps.speeds - lowest >= _GAIN_SHARE * speed))


def _delimit(steps: Strokes, row: int, least_peak: float) -> _Burst | None:
    """The burst that this fast step is part of, if it began suddenly and lasts."""
    speeds, times = steps.speeds, steps.paths.times
    ahead, behind = steps.around(row, 0, _RISE_S), steps.around(row, -_RISE_S - _BEFORE_S, 0)
    peak = row + int(np.nanargmax(speeds[row : max(ahead.stop, row + 1)]))
    earlier = behind.start + np.flatnonzero(np.isfinite(speeds[behind]))
    if len(earlier) < 2:
        return None
    usual = float(np.median(speeds[earlier]))
    gain = speeds[peak] - usual
    if speeds[peak] < _LEAST_RATIO * usual or gain < _GAIN_SHARE * least_peak:
        return None
    level = usual + _ONSET_SHARE * gain
    known = np.r_[earlier, row + np.flatnonzero(np.isfinite(speeds[row : peak + 1]))]
    climb = int(np.argmax((known >= row) & (speeds[known] >= usual + gain / 2)))
    last_slow = int(np.flatnonzero(speeds[known[:climb]] <= level)[-1])
    start = int(known[last_slow + 1])
    if times[known[climb]] - times[known[last_slow] + 1] > _RISE_S + steps.paths.step_s / 2:
        return None
    rest = speeds[peak : steps.around(peak, 0, 2 * _DART_S).stop]
    fast = np.flatnonzero((np.cumsum(rest <= level) == 0) & np.isfinite(rest))
    stop = peak + int(fast.max(initial=0)) + 1
    lead = known[: last_slow + 1][-steps.count(_DART_S) :]
    burst = _Burst(start, peak, stop, steps.velocities[lead].mean(axis=0))
    fast_steps = np.isfinite(speeds[start:stop]).sum()
    if fast_steps < round(_LEAST_FAST_S / steps.paths.step_s) or not _has_flanks(steps, burst):
        return None
    # A tracker that smooths spreads its jump over a few frames, but no fish stops dead.
    is_brief = times[stop] - times[start] < _BRIEF_S and times[stop] < steps.end_s
    if is_brief and stop > start + 1 and speeds[stop - 1] > usual + gain / 2:
        return None
    return burst


def _has_flanks(steps: Strokes, burst: _Burst) -> bool:
    """Whether the steps beside the fastest leave the old course in the same way as it does.

    At a low frame rate they may be no faster than ordinary swimming, so their speed cannot tell a
    dart from a jump.
    """
    near = steps.around(burst.peak, -_BEFORE_S, _BEFORE_S)
    known = near.start + np.flatnonzero(np.isfinite(steps.speeds[near]))
    flanks = np.r_[known[known < burst.peak][-1:], known[known > burst.peak][:1]]
    thrust = steps.velocities[burst.peak] - burst.before
    along = (steps.velocities[flanks] - burst.before) @ thrust
    return bool(along.sum() > _FLANK_SHARE * thrust @ thrust)


def _trace_flight(steps: Strokes, burst: _Burst) -> Floats:
    """(m, 2 or 3) the first 0.3 s of the path, from 0, with the believed steps standing for all."""
    rows = steps.around(burst.start, 0, max(_DART_S, steps.paths.step_s))
    is_known = np.isfinite(steps.speeds[rows])
    times, velocities = steps.paths.times[rows][is_known], steps.velocities[rows][is_known]
    seconds = np.diff(times, append=times[-1] + steps.paths.step_s)
    return np.pad(np.cumsum(velocities * seconds[:, None], axis=0), ((1, 0), (0, 0)))


def _measure_turn(before: Floats, after: Floats) -> float | None:
    """None for a fish that was at rest, whose track does not say which way it faced."""
    if math.hypot(*before[:2]) * _DART_S < _LEAST_COURSE:
        return None
    return math.degrees(np.angle(complex(*after[:2]) / complex(*before[:2])))


def _find_fault(steps: Strokes, burst: _Burst) -> str | None:
    """What other than a fright may have made the burst."""
    paths, start = steps.paths, burst.start
    seen = np.isfinite(steps.speeds[steps.around(start, 0, _DART_S)]).sum() * paths.step_s
    left_s = min(_DART_S, steps.end_s - paths.times[start])
    jumps = steps.is_jump[steps.around(start, -_NEARBY_S, _NEARBY_S)].sum()
    if jumps > _MOST_JUMPS or seen < _LEAST_SEEN * left_s:
        return "broken track"
    if _is_swap(steps, start - 1, min(burst.stop, steps.around(start, 0, _DART_S).stop)):
        return "swap"
    if _is_camera(steps, burst):
        return "all fish moved as one"
    return None


def _is_swap(steps: Strokes, first: int, last: int) -> bool:
    """Whether the fish and another have each gone to where the other was."""
    for end in np.unique(np.linspace(first + 1, last, 6).round().astype(int)):
        own, others = steps.points[[first, end]], steps.locate_others(np.array([first, end]))
        apart = np.linalg.norm(others - own[::-1, None], axis=2).max(axis=0)
        if (apart < _SWAP_SHARE * math.dist(*own)).any():
            return True
    return False


def _is_camera(steps: Strokes, burst: _Burst) -> bool:
    """Whether nearly all the other fish were carried the same way, from the same frame on."""
    lead = min(steps.around(burst.start, -_RISE_S, 0).start, burst.start - 1)
    stop = min(burst.stop, steps.around(burst.start, 0, _DART_S).stop)
    rows = np.array([lead, burst.start, burst.start + max(1, (stop - burst.start) // 3), stop])
    places = np.concatenate([steps.points[rows, None], steps.locate_others(rows)], axis=1)
    times = steps.paths.times[rows] - steps.paths.times[burst.start]
    # How far each fish is from where it would have swum on to: (2, fish, coordinates).
    drift = (places[0] - places[1]) / times[0]
    carried = places[2:] - places[1] - times[2:, None, None] * drift
    misfit = np.linalg.norm(carried[:, 1:] - carried[:, :1], axis=2)
    allowed = np.linalg.norm(carried[:, :1], axis=2) * np.c_[list(_RIGID_SHARES)]
    is_alike = (misfit < allowed + _OWN_SWIMMING * times[2:, None]).all(axis=0)
    return bool(len(is_alike) and is_alike.mean() >= _RIGID_FISH)
