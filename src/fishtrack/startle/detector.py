"""The default startle detector."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame
from fishtrack.startle.events import Startle
from fishtrack.startle.flow import FlowField, MotionMeter
from fishtrack.startle.peaks import PeakPicker
from fishtrack.startle.scoring import Reading, Scorer
from fishtrack.startle.threshold import estimate_threshold

_POSITIVE = ("spread", "least_surge", "least_speed", "false_per_minute")
_MAY_BE_OFF = ("crowding", "outpace", "margin")
_FAINTEST_PEAK, _REMEMBERED_S = 1e-3, 600.0


@dataclass(eq=False)
class StartleDetector:
    """Finds things that suddenly speed up, within 1.5 s of video and in constant memory.

    Attributes:
        threshold: The least score of an event. With None, it is set from the recording's own
            peaks, those of the last ten minutes, to give `false_per_minute`.
        spread: The share of the picture's size over which movement is pooled. Raising it favours
            large fish over small ones and over snow.
        least_surge: What a surge is measured against in a still scene. Raising it favours large,
            clear fish over faint ones.
        crowding: Raising it discounts moments at which much of the picture surges, as when a fish
            brushes the lens, but also a whole school's fright.
        least_speed: The pooled speed, in picture sizes per second, from which a surge counts in
            full. Raising it discounts slow fish, and small ones.
        outpace: The same, as a multiple of the scene's top speed in its calm moments.
            Raising it discounts the bursts of ordinary swimming.
        mask: (height, width), 0 where movement does not count.
        false_per_minute: How often ordinary movement may pass for a startle, if there is no
            `threshold`. Lowering it gives fewer and surer events. It is an aim, which a recording
            of under two minutes can miss several times over.
        margin: The share of the picture's size, along its edges, in which a surge counts less.
            Raising it discounts fish and shadows that come into view.
        peaks: The peaks that the latest call settled, also those too low for an event.
        readings: The scores that the latest call settled, for a plot.
    """

    threshold: float | None = None
    spread: float = 0.03
    least_surge: float = 0.06
    crowding: float = 4.0
    least_speed: float = 0.2
    outpace: float = 3.0
    mask: Image | None = field(default=None, repr=False)
    false_per_minute: float = 1.0
    margin: float = 0.1
    peaks: list[Startle] = field(init=False, repr=False)
    readings: list[Reading] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in (*_POSITIVE, *_MAY_BE_OFF, *(["threshold"] * (self.threshold is not None))):
            value, may_be_off = getattr(self, name), name in _MAY_BE_OFF
            if value is None or not (0 < value < math.inf or (may_be_off and value == 0)):
                wanted = "0 or more" if may_be_off else "above 0"
                raise FishtrackError(f"The startle {name} must be {wanted}, not {value}.")
        if self.spread > 1:
            raise FishtrackError(f"The startle spread is a share of 1 at most, not {self.spread}.")
        self.reset()

    def reset(self) -> None:
        """Forget the recording so far."""
        self._meter = MotionMeter(self.mask)
        self._scorer = Scorer(
            self.spread,
            self.least_surge,
            self.crowding,
            self.least_speed,
            self.outpace,
            self.margin,
        )
        self._picker = PeakPicker(min(_FAINTEST_PEAK, self.threshold or math.inf))
        self._recent: deque[Startle] = deque()
        self._start_s: float | None = None
        self.peaks, self.readings = [], []

    def update(self, frame: Frame) -> list[Startle]:
        """Take the next frame, and return the startles that have just become certain."""
        return self.update_measured(self._meter.measure(frame))

    def update_measured(self, motion: FlowField | None) -> list[Startle]:
        """`update` without its costly half, so that several settings can share one meter."""
        self.readings = self._scorer.add(motion) if motion else []
        return self._judge(self._picker.add(self.readings))

    def finish(self) -> list[Startle]:
        """Return the startles that were still waiting for later frames."""
        self.readings = self._scorer.finish()
        return self._judge(self._picker.add(self.readings) + self._picker.finish())

    def choose_threshold(self, peaks: Iterable[Startle], seconds: float) -> float:
        """The least score of an event, among all the `peaks` of these `seconds`."""
        scores = [each.score for each in peaks]
        return self.threshold or estimate_threshold(scores, seconds, self.false_per_minute)

    def _judge(self, peaks: list[Startle]) -> list[Startle]:
        self.peaks = peaks
        if self._start_s is None and self.readings:
            self._start_s = self.readings[0].time_s
        if not peaks:
            return []
        now_s = peaks[-1].time_s
        self._recent += peaks
        while self._recent[0].time_s < now_s - _REMEMBERED_S:
            self._recent.popleft()
        seconds = min(now_s - (self._start_s or 0), _REMEMBERED_S)
        threshold = self.choose_threshold(self._recent, seconds)
        return [each for each in peaks if each.score >= threshold]
