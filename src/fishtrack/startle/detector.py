"""The default startle detector."""

import math
from dataclasses import dataclass, field

from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame
from fishtrack.startle.events import Startle
from fishtrack.startle.flow import FlowField, MotionMeter
from fishtrack.startle.peaks import PeakPicker
from fishtrack.startle.scoring import Reading, Scorer


@dataclass(eq=False)
class StartleDetector:
    """Finds things that suddenly speed up, within 1.5 s of video and in constant memory.

    Attributes:
        threshold: The least score of an event. Raising it gives fewer and surer events.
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
        readings: The scores that the latest call settled, for a plot.
    """

    threshold: float = 1.25
    spread: float = 0.04
    least_surge: float = 0.06
    crowding: float = 4.0
    least_speed: float = 0.2
    outpace: float = 3.0
    mask: Image | None = field(default=None, repr=False)
    readings: list[Reading] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("threshold", "spread", "least_surge", "crowding", "least_speed", "outpace"):
            value, may_be_off = getattr(self, name), name in ("crowding", "outpace")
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
            self.spread, self.least_surge, self.crowding, self.least_speed, self.outpace
        )
        self._picker = PeakPicker(self.threshold)
        self.readings = []

    def update(self, frame: Frame) -> list[Startle]:
        """Take the next frame, and return the startles that have just become certain."""
        return self.update_measured(self._meter.measure(frame))

    def update_measured(self, motion: FlowField | None) -> list[Startle]:
        """`update` without its costly half, so that several settings can share one meter."""
        self.readings = self._scorer.add(motion) if motion else []
        return self._picker.add(self.readings)

    def finish(self) -> list[Startle]:
        """Return the startles that were still waiting for later frames."""
        self.readings = self._scorer.finish()
        return self._picker.add(self.readings) + self._picker.finish()
