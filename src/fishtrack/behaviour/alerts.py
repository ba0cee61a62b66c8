"""Frantic swimming, and fish that are still for too long. One episode gives one alert."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

_USUAL_MEMORY_S = 300.0
_AWAKE_S = 3.0  # of swimming, with little rest between, ends a stillness; a twitch does not
_FORGET_S = 60.0


@dataclass(frozen=True)
class Alert:
    """Something unusual in how the fish swim.

    `kind` is `new_mode`, `frantic` or `still`. Without an `id`, it is about the group.
    """

    time_s: float
    kind: str
    id: int | None
    mode: int | None
    message: str


@dataclass(frozen=True)
class AlertRules:
    """When a fish counts as frantic or still.

    Speeds are in body lengths per second.

    Attributes:
        frantic_speed, frantic_ratio: a frantic fish is faster than this speed, and than this
            multiple of the usual swimming speed.
        frantic_s: for how long.
        still_speed, still_s: a fish that is slower for this long gets an alert.
        calm_s: the time without frantic fish, or without new modes, that ends an episode.
    """

    frantic_speed: float = 4.0
    frantic_ratio: float = 2.5
    frantic_s: float = 2.0
    still_speed: float = 0.2
    still_s: float = 30.0
    calm_s: float = 15.0


@dataclass
class _Fish:
    seen_s: float = 0.0
    fast_s: float = 0.0
    still_s: float = 0.0
    awake_s: float = 0.0
    is_reported: bool = False


class SpeedWatch:
    """Looks at each fish's speed once a second."""

    def __init__(self, rules: AlertRules) -> None:
        self._rules = rules
        self._fish: dict[int, _Fish] = {}
        self._usual = self._learnt_s = 0.0
        self._frantic_at = -math.inf

    def update(self, time_s: float, speeds: Mapping[int, float]) -> list[Alert]:
        """`speeds` are those of the second that ends at `time_s`, by id."""
        self._fish = {k: fish for k, fish in self._fish.items() if time_s - fish.seen_s < _FORGET_S}
        for fish_id in speeds:
            self._fish.setdefault(fish_id, _Fish()).seen_s = time_s
        return self._watch_frantic(time_s, speeds) + self._watch_still(time_s, speeds)

    def _watch_frantic(self, time_s: float, speeds: Mapping[int, float]) -> list[Alert]:
        rules = self._rules
        usual = self._usual if self._learnt_s else rules.frantic_speed
        limit = max(rules.frantic_speed, rules.frantic_ratio * usual)
        for fish_id, speed in speeds.items():
            self._fish[fish_id].fast_s = (self._fish[fish_id].fast_s + 1) * (speed > limit)
        if swimming := [
            min(speed, limit) for speed in speeds.values() if speed > rules.still_speed
        ]:
            self._learnt_s = min(self._learnt_s + 1, _USUAL_MEMORY_S)
            self._usual += (sum(swimming) / len(swimming) - self._usual) / self._learnt_s
        frantic = [fish_id for fish_id in speeds if self._fish[fish_id].fast_s >= rules.frantic_s]
        if not frantic:
            return []
        is_new, self._frantic_at = time_s - self._frantic_at > rules.calm_s, time_s
        who = f"Fish {frantic[0]} swims" if len(frantic) == 1 else f"{len(frantic)} fish swim"
        message = f"{who} frantically, at over {limit:.0f} body lengths a second."
        alert = Alert(time_s, "frantic", frantic[0] if len(frantic) == 1 else None, None, message)
        return [alert] if is_new else []

    def _watch_still(self, time_s: float, speeds: Mapping[int, float]) -> list[Alert]:
        alerts = []
        for fish_id, speed in speeds.items():
            fish = self._fish[fish_id]
            if speed < self._rules.still_speed:
                fish.still_s, fish.awake_s = fish.still_s + 1, max(fish.awake_s - 0.5, 0)
            else:
                fish.awake_s = min(fish.awake_s + 1, _AWAKE_S)
            if fish.awake_s >= _AWAKE_S:
                fish.still_s, fish.is_reported = 0, False
            elif fish.still_s >= self._rules.still_s and not fish.is_reported:
                fish.is_reported = True
                message = f"Fish {fish_id} has been still for {fish.still_s:g} seconds."
                alerts.append(Alert(time_s, "still", fish_id, None, message))
        return alerts
