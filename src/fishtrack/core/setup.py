"""What the experimenter knows of a recording: its scale, its places and its times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import FishtrackError
from fishtrack.core.outlines import crop_outline, measure_area

Outlines = Sequence[Floats]

# Each with the zones that it needs.
ASSAYS = {
    "open-field": {"centre"},
    "novel-tank": {"top", "bottom"},
    "light-dark": {"light", "dark"},
    "social-preference": {"social", "away"},
}
SIDES = ("left", "right", "top", "bottom")


@dataclass(frozen=True, eq=False)
class Arena:
    """A well or a tank that no fish leaves. `outline` is its (corners, 2) wall."""

    name: str
    outline: Floats


@dataclass(frozen=True)
class Period:
    """A named time, such as `dark`, in the recording's own seconds. A name may come again."""

    name: str
    start_s: float
    end_s: float

    def __post_init__(self) -> None:
        if not 0 <= self.start_s < self.end_s < math.inf:
            raise FishtrackError(f"The period {self.name!r} must end after it starts.")


@dataclass(frozen=True)
class Event:
    """A named moment, such as `tap`, in the recording's own seconds."""

    name: str
    time_s: float

    def __post_init__(self) -> None:
        if not 0 <= self.time_s < math.inf:
            raise FishtrackError(f"The event {self.name!r} needs a time of 0 or more.")


@dataclass(frozen=True, eq=False)
class Setup:
    """What you know of the tank: its scale, wall, surface and zones.

    Places are in the tracks' units. Outlines are lists of (corners, 2) polygons.

    Attributes:
        px_per_cm: the scale, for results in centimetres.
        wall: the tank's outline; by default, all that the fish visit. An arena has its own.
        surface_y: the height of the water's surface in a side view.
        zones: named places, in which time, entries and distance are counted.
        roi: where fish count, in the words of `--roi`.
        arenas: in reading order.
        fish: how many there are, in each arena if there are arenas.
        start_s, end_s: the part of the recording that counts.
        bin_s: the length of the bins that the measures are also given for.
        assay: one of `ASSAYS`, which lays out zones and picks the endpoints.
        side: one of `SIDES`: where the shoal, or the dark half, is.
    """

    px_per_cm: float | None = None
    wall: Outlines | None = None
    surface_y: float | None = None
    zones: Mapping[str, Outlines] = field(default_factory=dict)
    roi: str | None = None
    arenas: Sequence[Arena] = ()
    fish: int | None = None
    start_s: float | None = None
    end_s: float | None = None
    bin_s: float | None = None
    periods: Sequence[Period] = ()
    events: Sequence[Event] = ()
    assay: str | None = None
    side: str | None = None

    def __post_init__(self) -> None:
        if self.assay not in (None, *ASSAYS):
            raise FishtrackError(f"There is no assay {self.assay!r}; choose {', '.join(ASSAYS)}.")
        if self.side not in (None, *SIDES):
            raise FishtrackError(f"There is no side {self.side!r}; choose {', '.join(SIDES)}.")
        for title, value in ("scale", self.px_per_cm), ("length of a bin", self.bin_s):
            if value is not None and not 0 < value < math.inf:
                raise FishtrackError(f"The {title} must be above 0, not {value:g}.")
        start, end = self.start_s or 0, math.inf if self.end_s is None else self.end_s
        if not 0 <= start < end:
            raise FishtrackError(f"The end, {end:g} s, must come after the start, {start:g} s.")
        if len({arena.name for arena in self.arenas}) < len(self.arenas):
            raise FishtrackError("Give each arena its own name.")

    def check_side(self) -> None:
        """Raises FishtrackError if the assay needs a side, which no picture can show."""
        is_drawn = ASSAYS["social-preference"] <= set(self.zones)
        if self.assay == "social-preference" and not (self.side or is_drawn):
            raise FishtrackError("Say where the other fish are: --side left, right, top or bottom.")

    def check_in_view(self, frame_size: tuple[int, int]) -> None:
        """Raises FishtrackError for a place that lies wholly outside a picture of this size."""
        places = {f"The zone {name!r}": each for name, each in self.zones.items()}
        places |= {f"The arena {each.name!r}": [each.outline] for each in self.arenas}
        for title, outlines in (places | {"The wall": self.wall or []}).items():
            if outlines and not any(
                measure_area(crop_outline(each, frame_size)) for each in outlines
            ):
                raise FishtrackError(
                    "{} lies outside the picture of {}x{} pixels.".format(title, *frame_size)
                )
